"""HTML made without templates, for what a page has hundreds of: inputs, options and cells."""

from collections.abc import Mapping
from html import escape
from typing import Any

from django.forms.renderers import DjangoTemplates

_INPUTS = {
    f"django/forms/widgets/{kind}.html" for kind in ("text", "number", "hidden", "checkbox", "file")
}
_SELECT = "django/forms/widgets/select.html"


def escaped(value: object) -> str:
    """As `conditional_escape`, in less time."""
    text = str(value)
    return text if hasattr(text, "__html__") else escape(text)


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
