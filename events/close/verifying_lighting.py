"""Checks each public-lighting bill against its own lines, and against today's facts (P2)."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from billing.lighting import settling
from billing.models.lighting import LightingBill
from billing.rules.energy import ENERGY
from billing.rules.lighting import SETTLEMENT, Balance, Settlement, balance, months_of
from billing.rules.pricing import FT, VAT
from events.close.verifying import Verdict
from events.close.verifying_rows import UNREADABLE
from events.rules.run_report import Finding
from formats.money import hundredths
from formats.reasons import Message
from formats.reasons import gettext_noop as _

DISAGREES = Message(
    "verify_lighting_bill",
    "P2",
    _("The stored figures of lighting bill {number} disagree with its own lines."),
)
DAMAGED = Message("verify_lighting_damaged", "P2", _("Lighting bill {number} cannot be read."))
OUT_OF_DATE = Message(
    "verify_lighting_out_of_date",
    "P2",
    _("Lighting bill {number} is out of date. A manager replaces it on the authority's page."),
)


def verify_lighting(rows: QuerySet[LightingBill]) -> Iterator[Verdict]:
    """A verdict for each bill. One that only awaits approval on newer facts is not wrong."""
    # Read as text, so that a damaged bill names itself.
    bills = rows.defer("settlement").annotate(text=Cast("settlement", TextField()))
    for bill in bills.select_related("authority").order_by("pk"):
        verdict, where = Verdict(), (bill.authority.code, months_of(bill.year)[-1])
        if fault := _fault(bill.text, bill.year, bill.total):
            verdict.differences.append(Finding(*where, fault(number=bill.number)))
        elif settling.is_out_of_date(bill):
            verdict.apart.append(Finding(*where, OUT_OF_DATE(number=bill.number)))
        yield verdict


def _fault(text: str, year: int, total: Decimal) -> Message | None:
    try:
        return None if _adds_up(SETTLEMENT.loads(text), year, total) else DISAGREES
    except UNREADABLE:
        return DAMAGED


def _adds_up(stored: Settlement, year: int, total: Decimal) -> bool:
    def quantity(code: str) -> Decimal | int:
        return sum(line.quantity for line in stored.lines if line.code == code)

    before_vat = sum(line.amount for line in stored.lines if line.code != VAT.code)
    return (
        total == stored.total
        and [month.month for month in stored.months] == months_of(year)
        and balance(stored.months) == Balance(stored.allowance_kwh, stored.used_kwh)
        and quantity(ENERGY.code) == quantity(FT.code) == stored.excess_kwh
        and quantity(VAT.code) == before_vat
        and all(line.amount == hundredths(line.quantity * line.rate) for line in stored.lines)
    )
