"""A customer's own generation, such as rooftop solar (G). It changes no bill."""

from datetime import date
from decimal import Decimal
from functools import partial

from accounts.rules.state import Export
from events.rules.cycle import Cycle
from events.rules.facts import Event
from events.rules.kinds.columns import columns
from events.rules.kinds.kind import IN_CLOSING_MONTH, declare
from events.rules.staff_work import EXPORT_WITHOUT_CONTRACT
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

USUAL_PRICE, TERM_MONTHS = Decimal("2.20"), 120

EXPORTED = Message(  # the month's purchase statement is made of these notes
    "exported",
    "G2",
    _("{kwh:number} kWh were exported by {on:date}, at {price:number} baht a kWh."),
)
HAS_ONE = Message("export_has_contract", "G2", _("The account already has an export contract."))
HAS_NONE = Message("export_no_contract", "G2", _("The account has no export contract."))


@declare(
    "export_start",
    _("Start of an export contract"),
    _("Exported kWh are bought for ten years from the next month. They change no bill."),
    rule="G2",
    offered=lambda state: not _runs_after(state.export, state.month),
    columns=columns("price"),
    timing=IN_CLOSING_MONTH,
)
def export_start(cycle: Cycle, event: Event) -> None:
    if _runs_after(cycle.state.export, cycle.month):
        raise Refused(HAS_ONE())
    price = event.values.get("price", USUAL_PRICE)
    contract = Export(price, cycle.month + 1, cycle.month + TERM_MONTHS)
    if cycle.state.export:  # the old one still buys this month's
        cycle.at_end(partial(_renew, contract))
    else:
        cycle.change(export=contract)


@declare(
    "export_end",
    _("End of an export contract"),
    _("Export that is read after this day is no longer bought."),
    rule="G2",
    offered=lambda state: _runs_after(state.export, state.month),
    timing=IN_CLOSING_MONTH,  # as a start is, so that on a reading day the two keep their order
)
def export_end(cycle: Cycle, event: Event) -> None:
    if cycle.state.export is None:
        raise Refused(HAS_NONE())
    cycle.change(export=None)


def _renew(contract: Export, cycle: Cycle) -> None:
    if cycle.state.export:  # unless something later in the month has ended both
        cycle.change(export=contract)


def _runs_after(contract: Export | None, month: int | None) -> bool:
    return contract is not None and contract.last_month > (month or 0)


def count(cycle: Cycle, kwh: Decimal, on: date) -> None:
    """For each reading with export. It is bought if the contract runs when it is read."""
    contract = cycle.state.export
    if contract and contract.first_month <= cycle.month <= contract.last_month:
        cycle.notes.append(EXPORTED(kwh=kwh, on=on, price=contract.price))
    else:
        cycle.notes.append(EXPORT_WITHOUT_CONTRACT(kwh=kwh, on=on))
