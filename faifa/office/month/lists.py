"""Who is held and what to do about it, and who was reclassified and why."""

from dataclasses import dataclass
from urllib.parse import urlencode

from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import Reading
from billing.rules.doubts import CONFIRMABLE
from common.texts import say
from events.close.planning import HELD_BY_HAND
from events.models import Progress, Reclassification
from events.rules.groups import MEMBER_UNREAD
from events.rules.measuring import NO_CUT_READING, NO_READING
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.month.reading_form import correction_link
from faifa.office.month.scope import scope_of
from faifa.office.paging import capped_count, paged
from faifa.office.requests.task_links import MAY_BE_A_SWAP, Link, swap_link
from faifa.office.views import OfficeRequest, staff_view
from tariffs.rules import rates
from tariffs.rules.utilities import UTILITIES

_FOR_HEAD_OFFICE = (rates.NO_FT, rates.NO_VAT, rates.NO_EDITION, rates.NO_ROW, rates.NO_CHARGE)
EXPORTED_AT_ONCE = 2000


@dataclass(frozen=True)
class Remedy:
    label: str
    link: str
    to_confirm: Reading | None = None
    swap: Link | None = None


def _remedy(row: Progress, readings: dict[tuple[int, str], Reading]) -> Remedy:
    hold, account = row.hold, row.account_id
    assert hold is not None
    entry = reverse("office:new_reading", args=[account])
    if hold.message is NO_READING:
        return Remedy(_("Enter or estimate the reading"), f"{entry}?month={row.hold_month}")
    if hold.message is NO_CUT_READING:
        query = urlencode({"read_on": hold.figures["on"]})
        return Remedy(_("Enter the cut reading"), f"{entry}?{query}")
    if hold.message is MEMBER_UNREAD:
        query = urlencode({"q": hold.figures["account"]})
        return Remedy(_("Open the other account"), f"{reverse('office:search')}?{query}")
    if hold.message in _FOR_HEAD_OFFICE:
        return Remedy(_("Ask head office for the rate"), reverse("office:rates"))
    if reading := readings.get((account, str(hold.figures.get("on")))):
        swap = swap_link(account) if hold.code in MAY_BE_A_SWAP else None
        doubtful = reading if hold.code in CONFIRMABLE else None
        return Remedy(_("Request a correction"), correction_link(reading), doubtful, swap)
    label = (
        _("Release it on the account") if hold.message is HELD_BY_HAND else _("Open the account")
    )
    return Remedy(label, reverse("office:account", args=[account]))


@staff_view
def holds(request: OfficeRequest) -> HttpResponseBase:
    scope = scope_of(request)
    rows = every = scope.within(Progress.objects.filter(hold_month__isnull=False))
    if others := "others" in request.GET:
        rows = rows.exclude(hold_code=NO_READING.code)
    rows = rows.select_related("account__customer", "account__office").order_by("hold_month", "pk")
    if wants_workbook(request):
        header = [_("Account number"), _("Name"), _("Office"), _("Reading route")]
        table = (
            (a.number, a.customer.name, a.office.code, a.route, row.hold_month, say(row.hold))
            for row in rows.iterator(EXPORTED_AT_ONCE)
            if (a := row.account)
        )
        return workbook_response("holds", [*header, _("Held month"), _("Reason")], table)
    page = paged(request, rows)
    stored = Reading.objects.filter(
        account__among=[row.pk for row in page],
        month__gte=min((row.hold_month for row in page), default=scope.month) - 1,
    )
    readings = {(reading.account_id, str(reading.read_on)): reading for reading in stored}
    context = {
        "scope": scope,
        "page": page,
        "rows": [(row, _remedy(row, readings)) for row in page],
        "others": others,
        "all_count": capped_count(every),
        "others_count": capped_count(every.exclude(hold_code=NO_READING.code)),
    }
    return render(request, "office/month/holds.html", context)


@staff_view
def reclassified(request: OfficeRequest) -> HttpResponseBase:
    scope = scope_of(request)
    rows = scope.within(Reclassification.objects.filter(month=scope.month, superseded_at=None))
    rows = rows.select_related("account__customer").order_by("account", "pk")
    if wants_workbook(request):
        header = (_("Account number"), _("Name"), _("From tariff"), _("To tariff"), _("Reason"))
        table = (
            (
                row.account.number,
                row.account.customer.name,
                *map(UTILITIES[row.account.utility].published, (row.before, row.after)),
                say(row.reason),
            )
            for row in rows.iterator(EXPORTED_AT_ONCE)
        )
        return workbook_response(f"reclassified-{scope.month}", header, table)
    context = {"scope": scope, "page": paged(request, rows)}
    return render(request, "office/month/reclassified.html", context)
