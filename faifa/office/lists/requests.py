"""The list of requests."""

from typing import Any, ClassVar

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from common.texts import label
from events.models import Event
from events.models.requests import REQUEST_STATUSES
from events.rules.kinds.columns import DATE, EXCEPTION
from events.rules.kinds.declared import KINDS
from faifa.office.filters import person
from faifa.office.lists import accounts
from faifa.office.lists.columns import Listed, page_of
from faifa.office.lists.filtering import Filters, optional
from faifa.office.lists.versions import ListWithVersions
from faifa.office.requests.values import asked_for
from faifa.office.views import OfficeRequest
from formats.columns import Column
from formats.thai import ascii_digits

_KINDS = tuple(f"event_{kind}" for kind in KINDS)  # the codes of their labels


class RequestFilters(Filters):
    lookups: ClassVar = accounts.OF_ITS_ACCOUNT | {"first": "on__gte", "last": "on__lte"}

    kind = optional(Column("kind", "Event", "choice", choices=_KINDS))
    status = optional(Column("status", "Status", "choice", choices=REQUEST_STATUSES))
    first = optional(DATE, label=_("Effective from"))
    last = optional(DATE, label=_("Effective until"))
    exception = optional(EXCEPTION)

    def by_kind(self, code: str) -> Q:
        return Q(kind=code.removeprefix("event_"))


class KindColumn(Listed):
    def worded(self, value: Any) -> str:
        return label(f"event_{value}")


def _details(event: Any) -> str:
    asked = asked_for(Event(kind=event.kind, record=event.record))
    return "; ".join(f"{row.label}: {row.after}" for row in asked)


def _person(heading: Any, field: str, *, on_page: bool = False) -> Listed:
    return Listed(
        heading, lambda row: (user := getattr(row, field)) and person(user), on_page=on_page
    )


_KIND = KindColumn(_("Event"), "kind")
_ON = Listed(_("Effective date"), "on", style="nowrap")
_ASKED = (
    Listed(_("Date of notice"), "requested_on", on_page=False),
    Listed(_("Details"), _details, on_page=False),
    Listed(_("Exception to the limits"), "exception", on_page=False),
    Listed(_("Reason"), "reason", on_page=False),
    Listed(_("Paper reference"), "reference", on_page=False),
)
_DECIDED = (
    _person(_("Decided by"), "decided_by"),
    Listed(_("Decided"), "decided_at", on_page=False),
    Listed(_("Comment"), "comment", on_page=False),
    _person(_("Withdrawn by"), "withdrawn_by"),
    Listed(_("Withdrawn"), "withdrawn_at", on_page=False),
    Listed(_("Why it was withdrawn"), "withdrawal_reason", on_page=False),
)


class RequestList(ListWithVersions):
    slug, title, filters, ordering = "requests", _("Requests"), RequestFilters, ("-pk",)
    sums_by: ClassVar = {
        "account__office__code": accounts.ITS_OFFICE,
        "kind": _KIND,
        "status": accounts.STATUS,
    }
    versioned = (accounts.STATUS, _ON, *_ASKED, *_DECIDED)
    columns = (
        Listed(_("Request number"), "pk", page_of("request")),
        accounts.ITS_ACCOUNT,
        Listed(_("Name"), "account.customer.name"),
        accounts.ITS_OFFICE,
        _KIND,
        _ON,
        Listed(_("Status"), "stage", coded=True),
        *_ASKED,
        _person(_("Requested by"), "requested_by", on_page=True),
        Listed(_("Recorded"), "recorded_at", on_page=False),
        *_DECIDED,
    )

    def with_details(self, request: OfficeRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
        people = ("requested_by", "decided_by", "withdrawn_by")
        rows = rows.select_related("account__customer", "account__office", *people)
        return rows.defer(*accounts.ACCOUNTS_HEAVY).prefetch_related("outcomes")

    def having(self, request: OfficeRequest, text: str) -> Q:
        """A short number is a request's, if there is one: it is in too many accounts' numbers."""
        number = ascii_digits(text)
        is_id = number.isascii() and number.isdecimal() and len(number) < 10 and number[0] != "0"
        if is_id and self.get_queryset(request).filter(pk=number).exists():
            return Q(pk=number)
        return super().having(request, text)

    def name_of(self, row: Any) -> str:
        return f"{row.label} ({row.pk}), {row.account.number}"
