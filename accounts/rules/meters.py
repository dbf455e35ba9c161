"""Meters, their registers, and what one reading measured (T3)."""

from datetime import date
from decimal import Decimal

from msgspec import Struct

from formats.labels import labelled
from formats.money import ONE
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS, TOD_TARIFF, TOU_TARIFFS

METER_KINDS = labelled(
    energy=_("energy"),
    demand=_("demand"),
    tod=_("TOD"),
    tou=_("TOU"),
    unmetered=_("unmetered"),
)
KWH_REGISTERS = labelled(
    kwh=_("kWh"),
    peak_kwh=_("Peak kWh"),
    off_peak_kwh=_("Off-peak kWh"),
    holiday_kwh=_("Holiday kWh"),
)
KW_REGISTERS = labelled(
    kw=_("kW"),
    peak_kw=_("Peak kW"),
    partial_kw=_("Partial-peak kW"),
    off_peak_kw=_("Off-peak kW"),
    holiday_kw=_("Holiday kW"),
)
REGISTERS = KWH_REGISTERS + KW_REGISTERS + labelled(kvar=_("kvar"), export_kwh=_("Exported kWh"))
EXPORT = "export_kwh"  # any meter may have it, and no bill uses it (G1)
REGISTERS_OF = {
    "energy": ("kwh",),
    "demand": ("kwh", "kw", "kvar"),
    "tod": ("kwh", "peak_kw", "partial_kw", "off_peak_kw", "kvar"),
    "tou": (
        *("peak_kwh", "off_peak_kwh", "holiday_kwh"),
        *("peak_kw", "off_peak_kw", "holiday_kw", "kvar"),
    ),
    "unmetered": (),
}
SMALL_METER_AMPS = 5

Registers = dict[str, Decimal]


class Meter(Struct, frozen=True, omit_defaults=True):
    kind: str = "energy"
    amps: int = 15
    phases: int = 1
    number: str = ""
    ct: bool = False
    multiplier: Decimal = ONE
    digits: int | None = None

    @property
    def is_small(self) -> bool:
        return self.phases == 1 and self.amps <= SMALL_METER_AMPS

    def can_measure(self, tariff: str) -> bool:
        if tariff in TOU_TARIFFS:
            return self.kind == "tou"
        if tariff == TOD_TARIFF:
            return self.kind == "tod"
        return self.kind in ("demand", "tod", "tou") or tariff not in DEMAND_TARIFFS


class Supply(Struct, frozen=True, omit_defaults=True):
    voltage: str = "low"
    transformer: str = "shared"
    kva: Decimal | None = None
    low_side: bool = False


class Dial(Struct, frozen=True, array_like=True):
    previous: Decimal
    present: Decimal
    used: Decimal  # multiplied, and less any estimates that this dial settles


class Measured(Struct, frozen=True, omit_defaults=True):
    """One reading as quantities, with the holiday registers merged into off-peak.

    It keeps the meter and supply of its own time, since the loss is added reading by reading.
    """

    read_on: date
    kwh: Decimal
    meter: Meter
    supply: Supply
    kw: Decimal | None = None  # the highest of its kW registers
    kvar: Decimal | None = None
    peak_kwh: Decimal | None = None
    off_peak_kwh: Decimal | None = None
    peak_kw: Decimal | None = None
    partial_kw: Decimal | None = None
    off_peak_kw: Decimal | None = None
    estimated: bool = False
    dials: dict[str, Dial] | None = None
    export_kwh: Decimal | None = None
