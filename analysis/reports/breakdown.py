"""The cost breakdown of the bills in force (P3)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from billing.models import Bill
from billing.rules.breakdown import parts_of
from common import bulk
from common.texts import say
from events.models import MonthState
from formats.months import Month
from formats.reasons import Refused
from tariffs.shipped import shipped_breakdown

BILLS_AT_ONCE = 2000
_NOTHING = Decimal("0.00")


class BreakdownRow(NamedTuple):
    account: str
    month: Month
    number: str
    office: str
    tariff: str
    base_charge: Decimal
    generation: Decimal | None = None
    transmission: Decimal | None = None
    distribution: Decimal | None = None
    subsidy: Decimal | None = None
    no_breakdown: str = ""  # why it has none


def breakdown_rows(bills: QuerySet[Bill]) -> Iterator[BreakdownRow]:
    """A row for every bill in force."""
    in_force = bills.filter(cancelled_at=None).select_related("account", "office")
    for some in bulk.batches(
        in_force.order_by("month", "pk").iterator(BILLS_AT_ONCE), BILLS_AT_ONCE
    ):
        yield from rows_for(some)


def rows_for(bills: Sequence[Bill]) -> list[BreakdownRow]:
    """Each with the bill's parts, or the reason that it has none."""
    edition = shipped_breakdown().edition
    contracts = _contract_months([b for b in bills if b.demand and b.detail.edition == edition])
    return [_row(bill, (bill.account_id, bill.month) in contracts) for bill in bills]


def _contract_months(bills: Sequence[Bill]) -> set[tuple[int, Month]]:
    """A standby month at exactly its contract demand has ordinary lines, so the states must tell.

    A contract's last month ends without it, and is known by the state of the month before.
    """
    states = MonthState.objects.filter(
        account__among={bill.account_id for bill in bills},
        month__in={bill.month - back for bill in bills for back in (0, 1)},
    )
    return {
        (account, each)
        for account, month, state, _base in states.unpacked()
        if (contract := state.running_contract)
        for each in (month, month + 1)
        if (contract.first_month or 0) <= each
    }


def _row(bill: Bill, under_contract: bool) -> BreakdownRow:
    priced = bill.priced()
    head = (bill.account.number, bill.month, bill.number, bill.office.code, bill.tariff)
    row = BreakdownRow(*head, priced.base_charge)
    try:
        parts = parts_of(priced, shipped_breakdown(), under_contract=under_contract)
    except Refused as refusal:
        return row._replace(no_breakdown=say(refusal.reason))
    return row._replace(**{name: part + _NOTHING for name, part in parts._asdict().items()})
