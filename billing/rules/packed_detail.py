"""A bill's detail as it is stored: its own figures, and the key of a layout that it shares.

A line's amount is left out when it is its quantity times its rate. So is a quantity that the
layout can give: a full block of energy, one month's service, or the reading's kWh.
"""

import base64
import hashlib
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import zip_longest

from msgspec import Struct
from msgspec.structs import replace

from accounts.rules.meters import Dial, Measured, Meter, Supply
from billing.rules.bill import DETAIL, Detail, Line
from billing.rules.energy import ENERGY
from formats.money import hundredths
from formats.months import Month
from formats.reasons import Reason
from formats.short_figures import months_through, number_in, word_for
from formats.stored import Codec

OWN, AS_READ = "", "="


class Layout(Struct, frozen=True, array_like=True):
    """What many bills of a month have in common."""

    edition: Month
    ft_period: tuple[Month, Month]
    voltage: str
    lines: tuple[
        tuple[str, Decimal, str] | None, ...
    ]  # code, rate and row; None if it stands whole
    year: int  # of the last day
    month: int
    recent_through: Month | None
    equipment: tuple[Meter, Supply] | None  # of the plain reading, without the meter's number
    quantities: tuple[str, ...] = ()  # for each shared line: a number, `OWN` or `AS_READ`


class Packed(Struct, array_like=True):
    layout: str
    day: int  # the last
    days: int
    meter_number: str
    quantities: str  # of the layout's lines that are `OWN`, and then the kWh of a plain reading
    recent: str | list[tuple[Month, Decimal]]
    dials: dict[str, Dial] | None = None  # of a plain reading
    notes: list[Reason] = []
    lines: list[Line] = []  # those that the layout cannot give
    readings: list[Measured] = []  # unless there is a plain one


LAYOUT: Codec[Layout] = Codec(Layout)
_PACKED: Codec[Packed] = Codec(Packed, version=2)  # version 1 is the whole `Detail`


def key_of(layout_text: str) -> str:
    """A digest, so a key can never come to mean another layout."""
    digest = hashlib.blake2b(layout_text.encode(), digest_size=8).digest()
    return base64.urlsafe_b64encode(digest).decode().rstrip("=")


@lru_cache(4096)
def _stored(layout: Layout) -> tuple[str, str]:
    text = LAYOUT.dumps(layout)
    return key_of(text), text


def pack(detail: Detail, layouts: dict[str, str]) -> str:
    """Adds the text of its layout to `layouts`, by key."""
    shared: list[tuple[str, Decimal, str] | None] = []
    plain, (recent, through), ends_on = _plain_reading(detail), _recent(detail), detail.ends_on
    read, given, quantities, lines = plain and str(plain.kwh), [], [], []
    for line, following in zip_longest(detail.lines, detail.lines[1:]):
        quantity, rate = line.quantity, line.rate
        if line.figures is None and line.amount == hundredths(quantity * rate):
            shared.append((line.code, rate, line.row))
            text = str(quantity)
            if text == read:
                given.append(AS_READ)
            elif text == "1" or (line.code == ENERGY.code and _goes_on(line, following)):
                given.append(text)
            else:
                given.append(OWN)
                quantities.append(text)
        else:
            shared.append(None)
            lines.append(line)
    equipment = None
    if plain:
        equipment = replace(plain.meter, number=""), plain.supply
        quantities.append(str(plain.kwh))
    rates = detail.edition, detail.ft_period, detail.voltage, tuple(shared)
    layout = Layout(*rates, ends_on.year, ends_on.month, through, equipment, tuple(given))
    key, layouts[key] = _stored(layout)
    own = [key, ends_on.day, (ends_on - detail.starts_on).days, detail.meter_number]
    own += " ".join(quantities), recent, plain and plain.dials, detail.notes, lines
    return _PACKED.dumps_short(own if plain else [*own, detail.readings], 6)


def _goes_on(line: Line, following: Line | None) -> bool:
    return following is not None and following.code == line.code and following.row == line.row


def _plain_reading(detail: Detail) -> Measured | None:
    """The only reading, if it is of kWh alone and was taken on the last day."""
    if len(detail.readings) != 1:
        return None
    only = detail.readings[0]
    plain = Measured(detail.ends_on, only.kwh, only.meter, only.supply, dials=only.dials)
    return only if only == plain and only.meter.number == detail.meter_number else None


def _recent(detail: Detail) -> tuple[str | list[tuple[Month, Decimal]], Month | None]:
    if detail.recent:
        months, kwh = zip(*detail.recent, strict=True)
        if months == months_through(months[-1], len(months)):
            return " ".join(map(word_for, kwh)), months[-1]
    return detail.recent, None


def unpack(text: str, layout_of: Callable[[str], Layout]) -> Detail:
    if not _PACKED.wrote(text):
        return DETAIL.loads(text)
    packed = _PACKED.loads(text)
    layout, recent, readings = layout_of(packed.layout), packed.recent, packed.readings
    ends_on, quantities = date(layout.year, layout.month, packed.day), packed.quantities.split()
    if isinstance(recent, str):
        kwh = list(map(number_in, recent.split()))
        recent = list(zip(months_through(layout.recent_through, len(kwh)), kwh, strict=True))
    if layout.equipment:
        meter, supply = layout.equipment
        meter = replace(meter, number=packed.meter_number)
        readings = [Measured(ends_on, Decimal(quantities.pop()), meter, supply, dials=packed.dials)]
    lines, given = [], iter(layout.quantities)
    for shared in layout.lines:
        if shared is None:
            lines.append(packed.lines.pop(0))
        else:
            (code, rate, row), text = shared, next(given, OWN)
            quantity = readings[0].kwh if text == AS_READ else Decimal(text or quantities.pop(0))
            lines.append(Line(code, hundredths(quantity * rate), quantity, rate, row))
    return Detail(
        starts_on=ends_on - timedelta(packed.days),
        ends_on=ends_on,
        edition=layout.edition,
        ft_period=layout.ft_period,
        voltage=layout.voltage,
        meter_number=packed.meter_number,
        lines=lines,
        readings=readings,
        recent=recent,
        notes=packed.notes,
    )
