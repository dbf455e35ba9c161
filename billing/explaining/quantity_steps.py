"""The steps from what the meter showed to the quantities that a bill prices, each with its sum."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, combinations, islice

from django.utils.translation import gettext as _

from accounts.rules.meters import Measured
from billing.explaining.arithmetic import added, equation, exact, numbers_in, subtracted
from billing.explaining.findings import workings
from billing.explaining.registers import as_metered, as_read, findings_of, registers_of
from billing.rules.bill import Bill
from billing.rules.energy import ENERGY, OFF_PEAK_ENERGY, PEAK_ENERGY
from billing.rules.netting import NETTED, SHARE_ADDED
from billing.rules.pricing import LOSS_ADDED
from billing.rules.quantities import bears_loss, scaled, total_kwh
from common.texts import label, say_date
from formats.money import ONE, ZERO, hundredths
from formats.reasons import Reason
from formats.thai import show_number
from tariffs.rules.kinds import TEMPORARY_TARIFF

_ENERGY_REGISTERS = {
    ENERGY.code: "kwh",
    PEAK_ENERGY.code: "peak_kwh",
    OFF_PEAK_ENERGY.code: "off_peak_kwh",
}
_MOST_TRIES = 4096  # every choice among twelve readings
_BY_TIME = ("peak_kwh", "off_peak_kwh")
_DEMAND = ("kw", "peak_kw", "partial_kw", "off_peak_kw")


def steps_of(bill: Bill) -> list[str]:
    """Empty for a bill that prices its one reading as it stands."""
    return list(_Steps(bill))


def _adding_up_to(total: Decimal, figures: list[Decimal]) -> tuple[Decimal, ...]:
    """A bill does not store which readings a row priced, so they are found by their sum."""
    sizes = range(len(figures), 0, -1)
    choices = chain.from_iterable(combinations(figures, size) for size in sizes)
    return next((terms for terms in islice(choices, _MOST_TRIES) if sum(terms) == total), ())


class _Steps:
    def __init__(self, bill: Bill) -> None:
        self.bill, self.detail = bill, bill.detail
        self.notes = {note.code: note for note in bill.detail.notes}
        self.by_time = any(line.code == PEAK_ENERGY.code for line in bill.detail.lines)
        self.has_demand = any(line.kind.column == "demand" for line in bill.detail.lines)

    def __iter__(self) -> Iterator[str]:
        metered, readings = as_metered(self.detail), self.detail.readings
        findings = findings_of(self.detail)
        for index, (read, reading) in enumerate(zip(as_read(self.detail), metered, strict=True)):
            if read:
                yield from self.dials(read)
            if index in findings:
                yield from workings(findings[index])
            if reading.peak_kwh is not None and not self.by_time:
                yield self.both_periods(reading)
        if note := self.notes.get(NETTED.code):
            yield from self.netting(note, metered)
        elif note := self.notes.get(SHARE_ADDED.code):
            yield from self.share(note, metered)
        for before, after in zip(metered, readings, strict=True):
            if after.read_on <= self.detail.starts_on:
                text = _("carried forward from the days of supply before this period")
                yield self.step(after, "kwh", text, exact(after.kwh))
                if change := after.kwh - before.kwh:
                    text = _("as adjusted then for the master meter")
                    yield self.step(after, "kwh", text, added((before.kwh, change)))
        priced = self.with_loss()
        for before, after in zip(readings, priced, strict=True):
            if before is not after:
                yield from self.loss(before, after)
        yield from self.totals(priced)

    def step(self, reading: Measured | None, register: str, text: str, working: str) -> str:
        name = label(register)
        if reading and len(self.detail.readings) > 1:
            name += f" ({say_date(reading.read_on)})"
        parts = {"register": name, "step": text, "sum": working}
        return _("%(register)s, %(step)s: %(sum)s") % parts

    def dials(self, reading: Measured) -> Iterator[str]:
        registers = {register.code: register for register in registers_of(reading)}
        for code, each in registers.items():
            if each.whole_turn:
                turned = f"{show_number(each.whole_turn)} + {each.present} − {each.previous}"
                left = f"({turned}) × {show_number(reading.meter.multiplier)}"
                text = _("the dial having passed its end")
                yield self.step(reading, code, text, equation(left, each.measured))
            if each.estimated_before:
                text = _("less %(kwh)s estimated and already billed")
                text %= {"kwh": show_number(each.estimated_before)}
                working = subtracted(each.measured, each.estimated_before)
                yield self.step(reading, code, text, working)
        if {"holiday_kwh", "off_peak_kwh"} <= registers.keys():
            both = (registers["off_peak_kwh"].used, registers["holiday_kwh"].used)
            yield self.step(reading, "off_peak_kwh", _("with the holidays"), added(both))

    def both_periods(self, reading: Measured) -> str:
        both = (getattr(reading, code) for code in _BY_TIME)
        return self.step(reading, "kwh", _("peak and off-peak together"), added(both))

    def netting(self, note: Reason, metered: Sequence[Measured]) -> Iterator[str]:
        """S1."""
        kwh, subs = numbers_in(note, "kwh", "subs")
        yield self.step(None, "kwh", _("less the sub-meters"), subtracted(kwh, subs))
        text = _("in proportion to what the sub-meters leave")
        for before, after in zip(metered, self.detail.readings, strict=True):
            if after.read_on <= self.detail.starts_on:
                continue
            shown = {register.code: register.used for register in registers_of(before)}
            energy = _BY_TIME if after.peak_kwh is not None else ("kwh",)
            for code in (*energy, *_DEMAND, "kvar") if self.has_demand else energy:
                old, new = getattr(before, code), getattr(after, code)
                if not old or code not in shown or (code, old) == ("kwh", kwh):
                    continue
                # A bill of release 0.1.0 has the figure before netting only in its dials.
                for figure in (old, shown[code]):
                    if hundredths(figure * (kwh - subs) / kwh) == new:
                        left = f"{exact(figure)} × {exact(kwh - subs)} ÷ {exact(kwh)}"
                        yield self.step(after, code, text, equation(left, new))
                        break
            if after.peak_kwh is not None and not self.by_time:
                yield self.both_periods(after)

    def share(self, note: Reason, metered: Sequence[Measured]) -> Iterator[str]:
        """S2."""
        share, excess = numbers_in(note, "share", "excess")
        if at_master := numbers_in(note, "master_kwh"):
            text = _("at the master, less its separate meters")
            yield self.step(None, "kwh", text, subtracted(at_master[0], at_master[0] - excess))
        if proportion := numbers_in(note, "own", "all"):
            left = f"{exact(excess)} × {exact(proportion[0])} ÷ {exact(proportion[1])}"
            yield self.step(None, "kwh", _("shared in proportion to use"), equation(left, share))
        for meters in numbers_in(note, "meters"):
            left = f"{exact(excess)} ÷ {meters}"
            yield self.step(None, "kwh", _("shared equally"), equation(left, share))
        before, after = metered[-1], self.detail.readings[-1]
        if self.by_time and before.peak_kwh != after.peak_kwh:
            peak = sum((reading.peak_kwh or ZERO for reading in metered), ZERO)
            both = peak + sum((reading.off_peak_kwh or ZERO for reading in metered), ZERO)
            to_peak = hundredths(share * peak / both)
            text, left = _("its part of the share"), f"{exact(share)} × {exact(peak)}"
            yield self.step(None, "peak_kwh", text, equation(f"{left} ÷ {exact(both)}", to_peak))
            yield self.step(None, "off_peak_kwh", text, subtracted(share, to_peak))
        for code in _BY_TIME if self.by_time else ("kwh",):
            old, new = getattr(before, code), getattr(after, code)
            if old != new:
                yield self.step(after, code, _("with the share"), added((old, new - old)))

    def with_loss(self) -> list[Measured]:
        """Q1. The readings of temporary supply come first, and bear none."""
        readings, note = self.detail.readings, self.notes.get(LOSS_ADDED.code)
        if note is None:
            return readings
        times = ONE + numbers_in(note, "percent")[0] / 100
        tariff = str(note.figures.get("tariff") or ".".join(self.bill.tariff.split(".")[:2]))
        temporary = self.kwh_by_row(ENERGY.code).get(TEMPORARY_TARIFF, ZERO)
        return [
            scaled(reading, times, ONE, by_register=self.by_time)
            if bears_loss(reading, tariff) and total_kwh(readings[:index]) >= temporary
            else reading
            for index, reading in enumerate(readings)
        ]

    def loss(self, before: Measured, after: Measured) -> Iterator[str]:
        (percent,) = numbers_in(self.notes[LOSS_ADDED.code], "percent")
        text = _("with %(percent)s%% for transformer loss") % {"percent": show_number(percent)}
        codes = [*_BY_TIME] if self.by_time else ["kwh"]
        priced = {line.code for line in self.detail.lines}
        if self.has_demand:
            by_period = before.peak_kw is not None and "demand" not in priced
            codes += ["peak_kw", "partial_kw"] if by_period else ["kw"]
        for code in codes:
            if old := getattr(before, code):
                left = f"{exact(old)} × {show_number(ONE + percent / 100)}"
                yield self.step(before, code, text, equation(left, getattr(after, code)))

    def totals(self, priced: Sequence[Measured]) -> Iterator[str]:
        for code, register in _ENERGY_REGISTERS.items():
            each = [getattr(reading, register) or ZERO for reading in priced]
            by_row = self.kwh_by_row(code)
            for row, kwh in by_row.items() if len(by_row) > 1 or code != ENERGY.code else ():
                terms = _adding_up_to(kwh, each)  # each row prices its own readings (Q4)
                if len(terms) > 1:
                    text = _("of the readings on tariff %(row)s") % {"row": row}
                    yield self.step(None, register, text, added(terms))
                for term in terms:
                    each.remove(term)
        if self.by_time:  # Ft is charged on both
            yield from (self.both_periods(r) for r in priced if r.peak_kwh is not None)
        if len(priced) > 1:
            yield self.step(None, "kwh", _("of all the readings"), added(r.kwh for r in priced))
            if self.has_demand:
                yield _("Demand is the highest kW of the readings in the days that a line covers.")

    def kwh_by_row(self, code: str) -> dict[str, Decimal]:
        found: dict[str, Decimal] = {}
        for line in self.detail.lines:
            if line.code == code:
                found[line.row] = found.get(line.row, ZERO) + line.quantity
        return found
