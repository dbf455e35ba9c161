"""What this area's pages have in common."""

from collections.abc import Iterable
from io import BytesIO

from django import forms
from django.db.models import Max, Q
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from accounts.authority import Reach
from accounts.models import Office
from billing.models import Bill
from events.models import Progress
from faifa.office.downloads import safe_name
from faifa.office.views import OfficeRequest
from formats.months import Month


def bill_in_reach(request: OfficeRequest, pk: int) -> Bill:
    """A bill belongs to the office that issued it, and to the one that has the account now."""
    offices = request.reach.roles
    bills = Bill.objects.filter(Q(office__among=offices) | Q(account__office__among=offices))
    return get_object_or_404(bills.select_related("account", "office"), pk=pk)


def under_correction(bills: Iterable[Bill]) -> set[int]:
    """The ids of those whose facts have changed, but that are not yet worked out again (E12)."""
    in_force = [bill for bill in bills if not bill.cancelled_at]
    marked = Progress.objects.filter(pk__among={bill.account_id for bill in in_force})
    since = dict(marked.exclude(redo_from=None).values_list("pk", "redo_from"))
    return {b.pk for b in in_force if b.account_id in since and since[b.account_id] <= b.month}


def latest_month(request: OfficeRequest) -> Month:
    latest: Month | None = Bill.objects.aggregate(latest=Max("month"))["latest"]
    return latest or Month.containing(request.today)


def office_field(reach: Reach, *, required: bool = False) -> forms.Field:
    return forms.ModelChoiceField(
        reach.restrict(Office.objects.all(), "pk"),
        to_field_name="code",
        label=_("Office"),
        required=required,
        empty_label=None if required else _("All my offices"),
    )


def pdf_response(name: str, pdf: bytes) -> FileResponse:
    return FileResponse(
        BytesIO(pdf), filename=f"{safe_name(name)}.pdf", content_type="application/pdf"
    )
