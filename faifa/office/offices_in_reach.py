"""The user's offices, as forms offer them."""

from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from accounts.models import Office
from accounts.staff.authority import Reach


class LongSelect(forms.Select):
    """Django renders two templates for each option, which is slow for a thousand offices."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or [""]
        rows = ((key, " selected" * (str(key) in chosen), text) for key, text in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', rows)
        attributes = flatatt(self.build_attrs(self.attrs, attrs))
        return format_html('<select name="{}"{}>{}</select>', name, attributes, options)


def offices_of(reach: Reach) -> list[Office]:
    """Their highest first."""
    offices = Office.objects.filter(pk__among=reach.roles)
    return sorted(offices, key=lambda office: (office.parent_id in reach.roles, office.code))


def office_field(reach: Reach, *, required: bool = False, **options: Any) -> forms.Field:
    """A required one starts at the user's highest office."""
    if required:
        options["initial"] = next(iter(offices_of(reach)), None)
    return forms.ModelChoiceField(
        reach.restrict(Office.objects.all(), "pk"),
        label=_("Office"),
        required=required,
        empty_label=None if required else _("All my offices"),
        **{"to_field_name": "code", "widget": LongSelect, **options},
    )
