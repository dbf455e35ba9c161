"""The list of a debtor's bills and fees, each with what settled it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from common.texts import label
from faifa.office.money.naming import Names
from faifa.office.money.statement import Statement
from ledger.rules import entries as kinds
from ledger.rules.entries import Charge
from ledger.rules.standing import Standing, total_of


class Row(NamedTuple):
    name: str
    standing: Standing
    due: list[tuple[date, Decimal]]  # what is left, by due date
    notes: list[tuple[str, Decimal]]


def unpaid_rows(names: Names) -> list[Row]:
    """In the order in which money settles them."""
    charges = dict.fromkeys(each.charge for each in names.settled.owed)
    return [_row(names, charge) for charge in charges]


def settled_rows(statement: Statement) -> list[Row]:
    """Those that were charged or changed in the statement's time, the latest first."""
    names = statement.names
    found = [
        standing
        for standing in names.standings.values()
        if not standing.owed and any(map(statement.covers, standing.entries))
    ]
    found.sort(key=_day_of, reverse=True)
    return [_row(names, standing.charge) for standing in found]


def _day_of(standing: Standing) -> date:
    month = standing.charge.month
    return month.day(31) if month else standing.entries[0].booked_on


def _row(names: Names, charge: Charge) -> Row:
    standing = names.standings[charge]
    days = dict.fromkeys(each.due_on for each in standing.owed)
    due = [(day, total_of(each for each in standing.owed if each.due_on == day)) for day in days]
    notes = [(text, amount) for text, amount in _notes(names, standing) if amount]
    return Row(names.charge(charge), standing, due, notes)


def _notes(names: Names, standing: Standing) -> Iterator[tuple[str, Decimal]]:
    """What makes up the amount, where that is more than a bill; then what became of it."""
    for kind in (kinds.OPENING, kinds.ADJUSTMENT, kinds.CHARGE_MOVED):
        yield label(f"entry_{kind}"), total_of(e for e in standing.entries if e.kind == kind)
    yield _("Counts as paid before the ledger began"), standing.paid_elsewhere
    for share in standing.shares:
        yield names.source(share.source_id), share.amount
    yield label(f"entry_{kinds.WAIVED}"), standing.waived
    yield label(f"entry_{kinds.WRITTEN_OFF}"), standing.written_off
