"""A bill in words, in the active language: for its page, its PDF and quotes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.utils.translation import gettext, gettext_noop

from billing.explaining.arithmetic import exact, numbers_in
from billing.explaining.line_workings import workings_of
from billing.rules.bill import BASE_COLUMNS, SUBTRACTED, Bill, Line
from billing.rules.demand import OUTAGE, PRORATED
from billing.rules.energy import ENERGY
from billing.rules.minimum import MINIMUM, STANDBY_FLOOR
from common.texts import say
from formats.clauses import clause_of
from formats.money import ONE, ZERO
from formats.reasons import Reason
from formats.thai import show_baht, show_number

_AFTER_SUBTOTAL = ("vat", "free")
_UNITS = {
    "kwh": gettext_noop("kWh"),
    "kw": gettext_noop("kW"),
    "kvar": gettext_noop("kvar"),
    "baht": gettext_noop("baht"),
    "watt_day": gettext_noop("watt-days"),
}


@dataclass(frozen=True)
class WordedLine:
    """A charge, or a sum of those above it. Its quantity times its rate is its amount.

    An amount that comes about in another way has no quantity; `workings` has its sums.
    """

    text: str
    amount: Decimal  # as it counts toward the total: a discount is negative
    kind: str = "charge"  # or "base", "subtotal", "total"
    row: str = ""
    quantity: str = ""
    unit: str = ""
    rate: str = ""
    rule: str = ""
    clause: str = ""
    workings: tuple[str, ...] = ()

    @property
    def baht(self) -> str:
        return ("−" if self.amount < 0 else "") + show_baht(abs(self.amount))


def lines_of(bill: Bill) -> list[WordedLine]:
    """Pass a stored bill as `bill.priced()`."""
    return worded(bill.detail.lines, workings_of(bill))


def worded(lines: Sequence[Line], workings: Sequence[tuple[str, ...]] = ()) -> list[WordedLine]:
    """The lines in the order of a printed bill, with the base charge, subtotal and total."""
    base, added, after = [], [], []
    for index, (line, text) in enumerate(zip(lines, _texts(lines), strict=True)):
        shown = replace(_worded(line, text), workings=workings[index] if workings else ())
        if line.kind.column in BASE_COLUMNS:
            base.append(shown)
        elif line.kind.column in _AFTER_SUBTOTAL:
            after.append(shown)
        else:
            added.append(shown)
    return [
        *base,
        _sum(gettext("Base charge"), "base", base),
        *added,
        _sum(gettext("Subtotal before VAT"), "subtotal", base + added),
        *after,
        _sum(gettext("Total"), "total", base + added + after),
    ]


def notes_to_print(bill: Bill) -> list[Reason]:
    """A proration is printed under its own line instead."""
    return [note for note in bill.detail.notes if note.message is not PRORATED]


def _sum(text: str, kind: str, lines: list[WordedLine]) -> WordedLine:
    return WordedLine(text, sum((line.amount for line in lines), ZERO), kind)


def _texts(lines: Sequence[Line]) -> Iterator[str]:
    """Where a row has several energy blocks, each says which kWh it prices."""
    block_rows = [line.row for line in lines if line.code == ENERGY.code]
    priced = dict.fromkeys(block_rows, ZERO)
    for line in lines:
        text = say(line.reason)
        if line.code == ENERGY.code and block_rows.count(line.row) > 1:
            above, priced[line.row] = priced[line.row], priced[line.row] + line.quantity
            block = gettext("over %(above)s up to %(up_to)s kWh")
            if not above:
                block = gettext("the first %(up_to)s kWh")
            limits = {"above": show_number(above), "up_to": show_number(priced[line.row])}
            text = f"{text}: {block % limits}"
        yield text


def _worded(line: Line, text: str) -> WordedLine:
    kind, quantity, unit, rate = line.kind, "", "", ""
    is_given = kind.unit == "baht" and line.rate == ONE and kind is not OUTAGE
    if kind.unit in _UNITS and not is_given and kind not in (MINIMUM, STANDBY_FLOOR):
        quantity, unit = exact(line.quantity), gettext(_UNITS[kind.unit])
        rate = _rate(line, kind.unit)
    amount = ZERO - line.amount if kind.column in SUBTRACTED else line.amount
    clause = clause_of(kind.rule)
    return WordedLine(text, amount, "charge", line.row, quantity, unit, rate, kind.rule, clause)


def _rate(line: Line, unit: str) -> str:
    """With the decimals that PEA prints, and more only where they count."""
    if line.kind is OUTAGE:
        return " ÷ ".join(map(show_number, numbers_in(line.reason, "minutes", "cycle_minutes")))
    if unit == "baht":
        return f"{show_number(line.rate * 100)}%"
    printed = f"{line.rate:,.{4 if unit == 'kwh' else 2}f}"
    return max(printed, show_number(line.rate), key=len).replace("-", "−")
