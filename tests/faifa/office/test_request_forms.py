"""The forms that send requests, filled in as a browser would."""

from decimal import Decimal
from html.parser import HTMLParser

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.models import Account
from billing.models import Reading
from events.models import Attachment, Event
from events.requests.event_requests import CREWS_DO, EVENTS
from events.rules.kinds.declared import KINDS
from tests.support.pages import signed_in
from tests.support.world import FACTORY


class Form(HTMLParser):
    """The open page's request form: `values` is what a browser would send."""

    def __init__(self, client, address):
        super().__init__()
        self.client, self.address = client, address
        self._read(client.get(address))

    def _read(self, response):
        self.response, self.values, self.names, self.buttons = response, {}, set(), []
        self.text, self._inside, self._open = response.content.decode(), False, None
        self.feed(self.text)

    def handle_starttag(self, tag, attributes):
        has = dict(attributes)
        if tag == "form":
            self._inside = "request-form" in has.get("class", "")
        if not self._inside or "disabled" in has:
            return
        if tag == "button":
            self.buttons.append(has["value"])
        elif tag == "option" and "selected" in has:
            self.values[self._open] = has["value"]
        elif tag in ("input", "select", "textarea"):
            self._open = has["name"]
            self.names.add(has["name"])
            if "value" in has or "checked" in has:
                self.values[has["name"]] = has.get("value", "on")

    def handle_data(self, data):
        if self._inside and self.lasttag == "textarea" and data.strip():
            self.values.setdefault(self._open, data.strip())

    def press(self, action, **typed):
        self._read(self.client.post(self.address, self.values | typed | {"action": action}))
        return self

    def send(self, **typed):
        self.press("preview", **typed)
        assert "send" in self.buttons, self.response.context["form"].errors
        assert self.press("send").response.status_code == 302
        return Event.objects.latest("pk")


@pytest.fixture
def form(world):
    client = signed_in(world.user("clerk"))

    def form(account, kind, query=""):
        return Form(client, reverse("office:new_request", args=[account.pk, kind]) + query)

    return form


def test_every_kind_has_a_form_with_only_its_fields(world, form):
    account = world.account("F1", FACTORY)
    common = {"csrfmiddlewaretoken", "token", "reason", "date", "requested_on", "shown"}
    cut = {"cut_kwh", "cut_kw", "cut_kvar"}
    for code, kind in KINDS.items():
        if not kind.is_correction:
            own = {c.name for c in kind.columns if not c.name.startswith(("peak", "off_p", "holi"))}
            wanted = (
                common | own - {"partial_kw_dial", "export_kwh_dial"} | (cut if kind.cut else set())
            )
            crew = {"by_crew"} if code in CREWS_DO else set()
            assert form(account, code).names == wanted | crew, code


def test_a_swap_takes_the_old_meters_dials_and_the_new_ones(world, form):
    account = world.account(kwh_dial=1000, meter_number="OLD")
    page = form(account, "meter_swap")
    assert {name for name in page.names if "dial" in name} == {"cut_kwh_dial", "kwh_dial"}
    assert "Empty keeps: OLD." in page.text
    typed = {"date": "05/01/2567", "cut_kwh_dial": "1,080", "meter": "tou"}
    event = page.send(**typed, peak_kwh_dial="0", kwh_dial="7")
    assert (event.status, event.record) == ("approved", {"meter": "tou", "peak_kwh_dial": "0"})
    cut = Reading.objects.get()
    assert (cut.kind, cut.read_on, cut.figures.dials) == ("cut", event.on, {"kwh": 1080})


def test_a_flag_can_be_set_cleared_or_left(world, form):
    page = form(world.account(veteran="yes", juristic="yes"), "concession_change")
    event = page.send(date="1/12/2026", veteran="no", welfare_card="yes")
    assert event.values == {"veteran": False, "welfare_card": True}


def test_only_what_was_previewed_is_sent_and_only_once(world, form, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    page = form(world.account(), "route_change")
    page.press("send", date="1/12/2026", route="R2").press("send", route="R3")
    assert not Event.objects.exists()
    assert "It has not been sent" in page.text
    values = dict(page.values)
    for _click in range(2):
        page.press("send", **values, papers=SimpleUploadedFile("a.pdf", b"%PDF-1.7"))
    event = Event.objects.get()
    assert (event.values, Attachment.objects.count()) == ({"route": "R3"}, 1)
    assert page.response.url == reverse("office:request", args=[event.pk])


def test_a_mistake_keeps_what_was_typed_and_stores_nothing(world, form):
    page = form(world.account(), "transfer").press("preview", date="31/02/2026", name="New <b>")
    assert "does not exist" in page.text
    assert (page.values["name"], page.buttons) == ("New <b>", ["preview"])
    page.press("preview", date="1/12/2026")
    page.press("send", papers=SimpleUploadedFile("a.pdf", b"<html>"))
    assert "is not a PDF" in page.text
    assert (page.values["name"], Event.objects.count()) == ("New <b>", 0)


def test_a_refusal_gives_its_clause_and_only_a_limit_offers_an_exception(world, form):
    account = world.account()
    page = form(account, "voltage_change").press("preview", date="1/12/2026", voltage="low")
    assert ("already on" in page.text, "ง.3" in page.text, page.buttons) == (
        True,
        True,
        ["preview"],
    )
    page = form(account, "deposit").press("preview", date="26/12/2026")
    assert page.buttons == ["preview", "exception"]
    page.press("send", reason="Fire").press("exception", reason="")
    assert ("Give the reason." in page.text, Event.objects.count()) == (True, 0)
    page.press("exception", reason="Fire")
    assert Event.objects.get().needed_role == "department_director"


def test_amending_starts_from_the_request(world):
    values = {"meter_removed": True, "allowed_kw": Decimal(20)}
    event = world.request(world.account("F1", FACTORY), "2026-12-20", "deposit", values)
    manager = world.user("office_manager")
    EVENTS.return_for_amendment(event, user=manager, today=world.today, comment="60 kW")
    address = reverse("office:amend_request", args=[event.pk])
    page = Form(signed_in(world.user("clerk")), address).press("preview", allowed_kw="60")
    sent = dict(page.values)
    page.press("send").press("send", **sent)
    amended = Event.objects.get()
    assert (amended.revision, amended.requested_on) == (2, event.requested_on)
    assert amended.values == values | {"allowed_kw": 60}
    assert signed_in(manager).get(address).status_code == 409


def test_a_reading_is_corrected_from_its_stored_values(world, form):
    account = world.account("F1", FACTORY)
    world.read(account, "2024-01", {"kwh": 40_000, "kw": 200, "kvar": 50})
    world.close("2024-01")
    query = f"?reading={Reading.objects.get().pk}"
    assert query in form(account, "correct_reading").text
    page = form(account, "correct_reading", query).press("preview", reason="Misread")
    assert "Give at least one value to change." in page.text
    page.press("preview", kw="100")
    assert world.bills(account)["2024-01"].number in page.text
    world.approve(page.send())
    assert Reading.objects.get().figures.used == {"kwh": 40_000, "kw": 100, "kvar": 50}
    other = world.account("H2")
    assert form(other, "correct_reading", query).response.status_code == 404


def test_the_opening_facts_send_only_what_changed(world, form):
    account = world.account(route="R1", veteran="yes", season="9-3", kwh_dial="12.5", ct="no")
    page = form(account, "correct_opening")
    event = page.send(amps="30", route="", veteran="", reason="Wrong from the start")
    assert event.values == {"amps": 30, "cleared": "route veteran"}
    again = Form(page.client, reverse("office:amend_request", args=[event.pk]))
    assert again.send(route="R1").values == {"amps": 30, "cleared": "veteran"}


def test_an_earlier_month_is_corrected_from_its_stored_values(world, form):
    account = world.account()
    world.load("history", [{"account": "H1", "month": "2023-12", "kwh": 100}])
    assert "?month=2023-12" in form(account, "correct_history").text
    page = form(account, "correct_history", "?month=2023-12")
    assert (page.values["month"], page.values["kwh"]) == ("12/2023", "100")
    world.approve(page.send(kwh="160", reason="Misread"))
    assert account.past_months.get().kwh == 160


def test_a_new_customer_is_stored_only_when_sent(world):
    world.account("TAKEN")
    page = Form(signed_in(world.user("clerk")), reverse("office:new_customer"))
    assert "A02101" not in page.text
    typed = {"name": "Mill", "office": "A01101", "reading_day": 20, "use": "business"}
    typed |= {"meter": "tou", "voltage": "medium", "date": "1/12/2569", "expected_kw": 200}
    page.press("preview", account="TAKEN", **typed)
    assert "There is already an account TAKEN." in page.text
    page.press("preview", account="N1")
    assert (page.response.context["trial"].preview.after.tariff, Account.objects.count()) == (
        "3.2",
        1,
    )
    event = page.send()
    assert (event.kind, event.account.status) == ("connect", "applied")
    world.approve(event)
    assert (event.account.status, event.account.tariff) == ("active", "3.2")


def test_the_approver_sees_the_outlook_that_the_clerk_saw(world, form):
    account = world.account("F1", FACTORY)
    world.read(account, "2024-01", {"kwh": 40_000, "kw": 200, "kvar": 50})
    world.close("2024-01")
    page = form(account, "deposit")
    page.press("preview", date="10/1/2024", requested_on="1/1/2024", cut_kwh="9000", cut_kw="180")
    assert "January 2024 is already billed" in page.text
    seen = page.press("preview", date="10/2/2024").response.context["trial"].preview
    assert "is already billed" not in page.text
    stored = page.client.get(reverse("office:request", args=[page.send().pk]))
    assert seen.outlook_difference < 0
    assert stored.context["trial"].preview.outlook == seen.outlook
    assert "10 Feb 2024" in stored.content.decode()


def test_a_link_from_advice_fills_the_form_in(world, form):
    account = world.account("F1", FACTORY)
    page = form(account, "deposit", "?date=2027-01-21&meter_removed=yes&allowed_kw=much")
    assert (page.values["date"], page.values["meter_removed"]) == ("21/01/2027", "on")
    assert "allowed_kw" not in page.values
    assert page.send().values == {"meter_removed": True}


def test_every_kind_of_event_is_introduced_on_its_form():
    assert all(kind.about for kind in KINDS.values())
