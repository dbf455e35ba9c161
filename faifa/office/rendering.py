"""Quick HTML for what a page has hundreds of: inputs, options, cells and links."""

from collections.abc import Mapping
from functools import cache
from html import escape
from typing import Any

from django.forms.renderers import DjangoTemplates
from django.urls import get_script_prefix, reverse

_INPUTS = {
    f"django/forms/widgets/{kind}.html" for kind in ("text", "number", "hidden", "checkbox", "file")
}
_SELECT = "django/forms/widgets/select.html"
_STAND_IN = 987654321  # for an id


def escaped(value: object) -> str:
    """As `conditional_escape`, in less time."""
    text = str(value)
    return text if hasattr(text, "__html__") else escape(text)


def address_of(pk: int, route: str) -> str:
    """As `reverse`, in less time, for a route whose one argument is an id."""
    return str(int(pk)).join(_around_id(route, get_script_prefix()))


@cache
def _around_id(route: str, _prefix: str) -> list[str]:
    return reverse(route, args=[_STAND_IN]).rsplit(str(_STAND_IN), 1)


class FormRenderer(DjangoTemplates):
    """Gives what Django's own would, which renders two templates for each input and each option."""

    def render(self, template_name: str, context: dict[str, Any], request: Any = None) -> str:
        if template_name in _INPUTS:
            return _input(context["widget"])
        if template_name == _SELECT and not any(
            group[0] for group in context["widget"]["optgroups"]
        ):
            return _select(context["widget"])
        return super().render(template_name, context, request)


def _input(widget: Mapping[str, Any]) -> str:
    value = "" if widget["value"] is None else f' value="{escaped(widget["value"])}"'
    name, rest = escaped(widget["name"]), _attributes(widget["attrs"])
    return f'<input type="{escaped(widget["type"])}" name="{name}"{value}{rest}>'


def _select(widget: Mapping[str, Any]) -> str:
    """One whose options are in no named groups."""
    options = "".join(
        f'<option value="{escaped(option["value"])}"{_attributes(option["attrs"])}>'
        f"{escaped(option['label'])}</option>\n"
        for _name, group, _index in widget["optgroups"]
        for option in group
    )
    name, rest = escaped(widget["name"]), _attributes(widget["attrs"])
    return f'<select name="{name}"{rest}>\n{options}</select>'


def _attributes(attributes: Mapping[str, Any]) -> str:
    return "".join(
        f" {escaped(name)}" if value is True else f' {escaped(name)}="{escaped(value)}"'
        for name, value in attributes.items()
        if value is not False
    )
