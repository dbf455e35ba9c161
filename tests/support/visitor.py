"""A member of staff who can use only what the open page offers: its links, fields and buttons."""

from html.parser import HTMLParser
from urllib.parse import urlencode, urljoin
from xml.etree.ElementTree import TreeBuilder

from tests.support.pages import signed_in

VOID = {"br", "col", "hr", "img", "input", "link", "meta", "wbr"}


class _Parser(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tree = TreeBuilder()
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, {name: value or "" for name, value in attributes})
        if tag in VOID:
            self.tree.end(tag)

    def handle_endtag(self, tag):
        if tag not in VOID:
            self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)


def text_of(element):
    return " ".join(" ".join(element.itertext()).split())


def _usable(element, *tags):
    return [each for each in element.iter() if each.tag in tags and "disabled" not in each.attrib]


def _value(field):
    """What a browser would send, or None."""
    if field.tag == "select":
        options = field.findall(".//option[@selected]") or field.findall(".//option")
        return options[0].get("value")
    if field.tag == "textarea":
        return (field.text or "").strip()
    if field.get("type") in ("checkbox", "radio"):
        return field.get("value", "on") if "checked" in field.attrib else None
    return None if field.get("type") == "file" else field.get("value", "")


class Visitor:
    """Starts on the home page. `row` narrows a step to the table row that has that text.

    `work` is called after each form is posted, to do what the workers would.
    """

    def __init__(self, user, work):
        self.client, self.work, self.address = signed_in(user), work, ""
        self.client.handler.enforce_csrf_checks = True
        self._show(self.client.get("/admin/"), "/admin/")

    @property
    def text(self):
        return text_of(self.page)

    def row(self, text):
        rows = [each for each in self.page.iter("tr") if text in text_of(each)]
        assert rows, f"no row with {text!r} in: {self.text}"
        return rows[0]

    def follow(self, label, row=None):
        self._open(self._link(label, row))
        return self

    def download(self, label, row=None):
        response = self.client.get(self._link(label, row))
        assert response.status_code == 200
        return response.getvalue()

    def fill(self, row=None, **typed):
        """By the fields' names, without a row's prefix. True or False is for a tick box."""
        for name, value in typed.items():
            fields = _usable(self._within(row), "input", "select", "textarea")
            named = [each for each in fields if each.get("name", "").split("-")[-1] == name]
            assert named, f"no field {name} in: {self.text}"
            _enter(named[0], value)
        return self

    def press(self, label):
        offered = [
            (form, button)
            for form in self.page.iter("form")
            for button in _usable(form, "button")
            if text_of(button) == label
        ]
        assert offered, f"no button {label!r} in: {self.text}"
        form, button = offered[0]
        sent = {}
        for field in [*_usable(form, "input", "select", "textarea"), button]:
            if field.get("name") and (value := _value(field)) is not None:
                sent.setdefault(field.get("name"), []).append(value)
        address = urljoin(self.address, button.get("formaction") or form.get("action", ""))
        if form.get("method") == "post":
            response = self.client.post(address, sent)
            self.work()
            self._show(response, address)
        else:
            self._open(f"{address.partition('?')[0]}?{urlencode(sent, doseq=True)}")
        return self

    def _within(self, row):
        return self.page if row is None else self.row(row)

    def _link(self, label, row):
        """An exact match before one that starts so, and the page's own link before the menu's."""
        links = [a for a in self._within(row).iter("a") if text_of(a).startswith(label)][::-1]
        assert links, f"no link {label!r} in: {self.text}"
        return urljoin(self.address, min(links, key=lambda a: text_of(a) != label).get("href"))

    def _open(self, address):
        self._show(self.client.get(address), address)

    def _show(self, response, address):
        if response.status_code == 302:
            self._open(urljoin(address, response.url))
        else:
            self.address, self.page = address, _Parser(response.text).tree.close()
            assert response.status_code == 200, self.text


def _enter(field, value):
    if field.tag == "select":
        (chosen,) = [o for o in field.iter("option") if value in (o.get("value"), text_of(o))]
        for option in field.iter("option"):
            option.attrib.pop("selected", None)
        chosen.set("selected", "")
    elif field.tag == "textarea":
        field.text = value
    elif value is True:
        field.set("checked", "")
    elif value is False:
        field.attrib.pop("checked", None)
    else:
        field.set("value", str(value))
