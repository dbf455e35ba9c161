"""A bill in words, in the active language: for its page, its PDF and quotes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext, gettext_noop

from accounts.rules.meters import REGISTERS, REGISTERS_OF, Measured
from accounts.texts import label, say
from billing.rules.bill import BASE_COLUMNS, SUBTRACTED, Bill, Line
from billing.rules.energy import ENERGY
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
    """A charge, or a sum of those above it. An amount that is simply given has no quantity."""

    text: str
    amount: Decimal  # as it counts toward the total: a discount is negative
    kind: str = "charge"  # or "base", "subtotal", "total"
    row: str = ""
    quantity: str = ""
    unit: str = ""
    rate: str = ""
    rule: str = ""
    clause: str = ""

    @property
    def sign(self) -> str:
        return "−" if self.amount < 0 else ""

    @property
    def baht(self) -> str:
        return self.sign + show_baht(abs(self.amount))


@dataclass(frozen=True)
class WordedNote:
    text: str
    rule: str
    clause: str


@dataclass(frozen=True)
class WordedRegister:
    """One register of one reading. Its dials are empty if it was given as a quantity."""

    reading: Measured
    name: str
    previous: str
    present: str
    multiplier: str
    used: str


def lines_of(bill: Bill) -> list[WordedLine]:
    """Pass a stored bill as `bill.priced()`."""
    return worded(bill.detail.lines)


def worded(lines: Sequence[Line]) -> list[WordedLine]:
    """The lines in the order of a printed bill, with the base charge, subtotal and total."""
    base, added, after = [], [], []
    for line, text in zip(lines, _texts(lines), strict=True):
        if line.kind.column in BASE_COLUMNS:
            base.append(_worded(line, text))
        elif line.kind.column in _AFTER_SUBTOTAL:
            after.append(_worded(line, text))
        else:
            added.append(_worded(line, text))
    return [
        *base,
        _sum(gettext("Base charge"), "base", base),
        *added,
        _sum(gettext("Subtotal before VAT"), "subtotal", base + added),
        *after,
        _sum(gettext("Total"), "total", base + added + after),
    ]


def notes_of(notes: Sequence[Reason]) -> list[WordedNote]:
    return [WordedNote(say(note), note.rule, clause_of(note.rule)) for note in notes]


def registers_of(bill: Bill) -> list[WordedRegister]:
    return [register for reading in bill.detail.readings for register in _registers(reading)]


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
    if kind.unit in _UNITS and not (kind.unit == "baht" and line.rate == ONE):
        quantity, unit = show_baht(line.quantity), gettext(_UNITS[kind.unit])
        rate = f"{show_number(line.rate * 100)}%" if kind.unit == "baht" else _rate(line, kind.unit)
    amount = ZERO - line.amount if kind.column in SUBTRACTED else line.amount
    clause = clause_of(kind.rule)
    return WordedLine(text, amount, "charge", line.row, quantity, unit, rate, kind.rule, clause)


def _rate(line: Line, unit: str) -> str:
    """With the decimals that PEA prints, and more only where they count."""
    printed = f"{line.rate:,.{4 if unit == 'kwh' else 2}f}"
    return max(printed, show_number(line.rate), key=len).replace("-", "−")


def _registers(reading: Measured) -> Iterator[WordedRegister]:
    dials, meter = reading.dials or {}, reading.meter
    for name in REGISTERS:
        if dial := dials.get(name):
            places = max(
                len(show_number(n).partition(".")[2]) for n in (dial.previous, dial.present)
            )
            previous, present = f"{dial.previous:.{places}f}", f"{dial.present:.{places}f}"
            multiplier = show_number(meter.multiplier)
            yield WordedRegister(
                reading, label(name), previous, present, multiplier, show_baht(dial.used)
            )
        elif (used := getattr(reading, name, None)) is not None and _has(reading, name):
            yield WordedRegister(reading, label(name), "", "", "", show_baht(used))


def _has(reading: Measured, register: str) -> bool:
    """`kwh` and `kw` are shown only where they are not made of the other registers."""
    if register == "kwh":
        return reading.peak_kwh is None
    if register == "kw":
        return reading.peak_kw is None
    return register in REGISTERS_OF[reading.meter.kind]
