"""A list's filters: a form like the office's others, so that Thai dates and digits are read."""

from typing import Any, ClassVar

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.offices_in_reach import office_field
from faifa.office.views import OfficeRequest
from formats.columns import Column
from formats.thai import ascii_digits, tidy

LONGEST_TEXT = 100


def optional(column: Column, **options: Any) -> ColumnField:
    return ColumnField(column, required=False, **options)


class Filters(OfficeForm):
    """`lookups` has each field's lookup. A method `by_<field>` takes the place of one."""

    lookups: ClassVar[dict[str, str]] = {}

    q = forms.CharField(label=_("Search"), required=False, max_length=LONGEST_TEXT)
    office = forms.Field()
    route = optional(Column("route", "Reading route", length=32))

    def __init__(self, request: OfficeRequest) -> None:
        asked = request.GET.keys() & self.base_fields.keys()
        super().__init__(request.GET if asked else self.usual(request))
        self.tree, self.fields["office"] = request.reach.tree, office_field(request.reach)

    def usual(self, request: OfficeRequest) -> dict[str, str]:
        """What the list opens with."""
        return {}

    def clean_q(self) -> str:
        return tidy(self.cleaned_data["q"])

    def conditions(self) -> list[Q]:
        """All but the search."""
        return [
            by(value) if (by := getattr(self, f"by_{name}", None)) else self._is(name, value)
            for name, value in self.cleaned_data.items()
            if name != "q" and value not in (None, "")
        ]

    def _is(self, name: str, value: Any) -> Q:
        return Q(**{self.lookups.get(name, name): value})

    def by_office(self, office: Any) -> Q:
        """An office stands for itself and all under it."""
        return Q(**{f"{self.lookups.get('office', 'office')}__among": self.tree.below(office.pk)})

    def by_route(self, route: str) -> Q:
        return Q(**{f"{self.lookups.get('route', 'route')}__in": {route, route.upper()}})

    def by_tariff(self, tariff: str) -> Q:
        """A class, a tariff or one of its rows, with all that is numbered under it."""
        tariff = ascii_digits(tariff)
        return Q(tariff=tariff) | Q(tariff__startswith=f"{tariff}.")
