"""The list of bills."""

from typing import Any, ClassVar
from urllib.parse import urlencode

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.rules.columns import MONTH
from accounts.searching import find_accounts
from billing.models import Bill, bill_id_of, bill_number
from billing.rules.bill import FIGURES
from faifa.office.bills.lookups import latest_month
from faifa.office.forms import typed
from faifa.office.lists import accounts
from faifa.office.lists.columns import Listed, page_of
from faifa.office.lists.filtering import Filters, optional
from faifa.office.lists.read_only import ReadOnlyList
from faifa.office.views import OfficeRequest
from formats.columns import Column
from formats.thai import ascii_digits

IN_FORCE = Q(cancelled_at=None)
_WHICH = {"in_force": IN_FORCE, "cancelled": ~IN_FORCE}
_FIGURES_ON_PAGE = ("kwh", "total")


class BillFilters(Filters):
    lookups: ClassVar = {"first": "month__gte", "last": "month__lte"}

    first = optional(MONTH, label=_("From month"))
    last = optional(MONTH, label=_("To month"))
    tariff = optional(accounts.TARIFF)
    which = forms.ChoiceField(
        label=_("Which bills"),
        required=False,
        choices=[
            ("", _("Every bill")),
            ("in_force", _("Bills in force")),
            ("cancelled", _("Cancelled bills")),
        ],
    )
    estimated = optional(Column("estimated", "Estimated", "flag"))

    def usual(self, request: OfficeRequest) -> dict[str, str]:
        month = typed(latest_month(request))
        return {"first": month, "last": month, "which": "in_force"}

    def by_which(self, which: str) -> Q:
        return _WHICH[which]


def _stored(name: str, **options: Any) -> Listed:
    field: Any = Bill._meta.get_field(name)
    return Listed(field.verbose_name, name, **options)


def _status(bill: Bill) -> str:
    return gettext("Cancelled") if bill.cancelled_at else gettext("In force")


_MONTH = _stored("month", style="nowrap")


class BillList(ReadOnlyList):
    """A bill never changes. Its history is the bills of its account and month."""

    slug, title, filters = "bills", _("Bills"), BillFilters
    office_path, ordering = "office", ("-month", "-office_id", "-route", "-pk")
    sums_by: ClassVar = {"month": _MONTH, "office__code": accounts.OFFICE}
    parts: ClassVar = {_("Bills in force"): IN_FORCE, _("Cancelled bills"): ~IN_FORCE}
    columns = (
        Listed(_("Bill number"), "number", page_of("bill")),
        Listed(_("Account number"), "account.number"),
        _stored("name"),
        _stored("address", on_page=False),
        _MONTH,
        accounts.OFFICE,
        _stored("route", on_page=False),
        _stored("tariff"),
        Listed(_("Status"), _status, style="nowrap"),
        *(_stored(n, style="num", summed=True, on_page=n in _FIGURES_ON_PAGE) for n in FIGURES),
        *(_stored(n, on_page=False) for n in ("issued_on", "due_on", "estimated", "provisional")),
        Listed(
            _("Replaces"), lambda b: b.replaces_id and bill_number(b.replaces_id), on_page=False
        ),
        Listed(_("Date cancelled"), "cancelled_at", on_page=False),
    )

    def with_details(self, request: OfficeRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.select_related("account", "office").defer("detail", *accounts.ACCOUNTS_HEAVY)

    def having(self, request: OfficeRequest, text: str) -> Q:
        """An account's number also finds what this office billed before the account left it."""
        number = ascii_digits(text)
        if bill_id := bill_id_of(number):
            return Q(pk=bill_id)
        if known := find_accounts({number}).get(number):
            return Q(account=known.id)
        return super().having(request, text)

    def history_address(self, row: Any) -> str:
        month = typed(row.month)
        query = {"q": row.account.number, "first": month, "last": month}
        return f"{self.address()}?{urlencode(query)}"
