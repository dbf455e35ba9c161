"""Keeps count of the bills that have been printed, by month, office and route."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, QuerySet, Sum

from billing.models import Bill
from billing.models.printing import PrintedBill, PrintedRoute
from formats.months import Month


class Printed(NamedTuple):
    bills: int
    baht: Decimal


def printed_counts(office_ids: Iterable[int], month: Month) -> dict[tuple[int, str], Printed]:
    """By office id and route code, which is empty for accounts that have no route."""
    rows = PrintedRoute.objects.filter(month=month, office__among=list(office_ids), bills__gt=0)
    return {(row.office_id, row.route): Printed(row.bills, row.baht) for row in rows}


@transaction.atomic
def note_printed(bill_ids: Iterable[int]) -> None:
    """A bill counts once, however often it is printed."""
    # The lock makes a second printing, or a cancellation, of the same bills wait for this one.
    locked = Bill.objects.in_force().filter(pk__among=list(bill_ids)).select_for_update()
    ids = list(locked.order_by("pk").values_list("pk", flat=True))
    new = Bill.objects.filter(pk__among=ids, printed=None)
    _count(new, +1)
    PrintedBill.objects.bulk_create(PrintedBill(pk=pk) for pk in new.values_list("pk", flat=True))


def note_cancelled(bill_ids: list[int]) -> None:
    """Call it after cancelling them, in the same transaction. Their replacements need printing."""
    _count(Bill.objects.filter(pk__among=bill_ids, printed__isnull=False), -1)


def _count(bills: QuerySet[Bill], sign: int) -> None:
    key = ("month", "office_id", "route")
    for sums in bills.values(*key).annotate(bills=Count("pk"), baht=Sum("total")).order_by(*key):
        which = {name: sums[name] for name in key}
        row, _new = PrintedRoute.objects.select_for_update().get_or_create(**which)
        row.bills += sign * sums["bills"]
        row.baht += sign * sums["baht"]
        row.save()
