"""Arithmetic of master meters: netting sub-meters, and sharing an excess (S1, S2, ง.8)."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.meters import Measured
from billing.rules.quantities import scaled
from formats.money import ZERO, hundredths
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

NETTED = Message(
    "netted", "S1", _("The master measured {kwh:number} kWh; its sub-meters used {subs:number}.")
)
SHARE_ADDED = Message(
    "share_added",
    "S2",
    _("{share:number} kWh are this meter's share of {excess:number} kWh at master {master}."),
)
_ADJUSTED = (
    "kwh",
    "kw",
    "kvar",
    "peak_kwh",
    "off_peak_kwh",
    "peak_kw",
    "partial_kw",
    "off_peak_kw",
)


def metered_figures(readings: Sequence[Measured]) -> dict[str, object]:
    """Each register's figures before netting or sharing, which the bill keeps in a note."""
    columns = {name: [getattr(reading, name) for reading in readings] for name in _ADJUSTED}
    return {
        f"metered_{name}": ["" if value is None else value for value in values]
        for name, values in columns.items()
        if any(value is not None for value in values)
    }


def restored(readings: Sequence[Measured], note: Reason) -> list[Measured]:
    """The readings with the `metered_figures` that the note kept."""
    found = list(readings)
    for name in _ADJUSTED:
        for index, value in enumerate(note.figures.get(f"metered_{name}", ())):
            if value:
                found[index] = replace(found[index], **{name: Decimal(value)})
    return found


def netted(reading: Measured, left: Decimal, metered: Decimal) -> Measured:
    """S1: every register times the share of the master's kWh that is left."""
    kvar = None if reading.kvar is None else hundredths(reading.kvar * left / metered)
    return replace(scaled(reading, left, metered, by_register=True), kvar=kvar)


def shares(excess: Decimal, used: Sequence[Decimal], *, in_proportion: bool) -> list[Decimal]:
    """S2. When no meter used anything there is no proportion, so they share equally."""
    total = sum(used)
    if in_proportion and total:
        return [hundredths(excess * kwh / total) for kwh in used]
    return [hundredths(excess / len(used))] * len(used)


def with_share(readings: Sequence[Measured], share: Decimal) -> list[Measured]:
    """The month's readings with the share added to the last; on a TOU meter, pro rata."""
    *earlier, last = readings
    last = replace(last, kwh=last.kwh + share)
    if last.peak_kwh is not None and last.off_peak_kwh is not None:
        peak = sum((reading.peak_kwh or ZERO for reading in readings), ZERO)
        both = peak + sum((reading.off_peak_kwh or ZERO for reading in readings), ZERO)
        to_peak = hundredths(share * peak / both) if both else ZERO
        last = replace(
            last, peak_kwh=last.peak_kwh + to_peak, off_peak_kwh=last.off_peak_kwh + share - to_peak
        )
    return [*earlier, last]
