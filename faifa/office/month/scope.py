"""The office and month that a page is about."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Office
from accounts.rules.columns import MONTH
from events.models import Progress
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.offices_in_reach import offices_of
from faifa.office.views import OfficeRequest
from formats.months import Month

SAMPLE = 2000  # accounts that are asked which month the office is working on


class ScopeForm(OfficeForm):
    office = forms.ChoiceField(label=_("Office"))
    month = ColumnField(MONTH)

    def __init__(self, data: Any, offices: list[Office]) -> None:
        super().__init__(data)
        self.fields["office"].choices = [(o.code, str(o)) for o in offices]  # type: ignore[attr-defined]


@dataclass
class Scope:
    office: Office
    month: Month
    office_ids: list[int] | None  # None: every office
    form: ScopeForm

    def within(self, rows: QuerySet[Any], office: str = "account__office") -> QuerySet[Any]:
        ids = self.office_ids
        return rows if ids is None else rows.filter(**{f"{office}__among": ids})

    @property
    def query(self) -> str:
        return urlencode({"office": self.office.code, "month": str(self.month)})


def scope_of(
    request: OfficeRequest, usual: Callable[[OfficeRequest], Office | None] | None = None
) -> Scope:
    """From `?office=` (a code) and `?month=`. A month that cannot be read shows as an error.

    With no code it is the `usual` office, or else the user's highest.
    """
    offices, code = offices_of(request.reach), request.GET.get("office", "")
    if not code and usual and (found := usual(request)):
        code = found.code
    office = next((o for o in offices if code in ("", o.code)), None)
    if office is None:
        raise Http404
    ids = request.reach.tree.below(office.pk) if office.parent_id else None
    form = ScopeForm({"office": office.code, "month": request.GET.get("month", "")}, offices)
    scope = Scope(office, Month.containing(request.today), ids, form)
    scope.month = form.cleaned_data["month"] if form.is_valid() else _month_in_hand(scope)
    if form.is_valid() or not form.data["month"]:
        scope.form = ScopeForm({"office": office.code, "month": scope.month}, offices)
    return scope


def _month_in_hand(scope: Scope) -> Month:
    rows = Progress.objects.filter(finished=False, next_month__isnull=False)
    if scope.office_ids is not None:  # or the database may walk past other offices' accounts
        rows = rows.filter(pk__in=scope.within(Account.objects.all(), "office")[:SAMPLE])
    months = Counter(rows.values_list("next_month", flat=True)[:SAMPLE])
    return min([scope.month, *(month for month, _count in months.most_common(1))])
