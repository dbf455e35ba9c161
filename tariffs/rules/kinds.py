"""The tariffs, and what each is priced on (T1). The rules use PEA's names for both utilities."""

from formats.labels import labelled
from formats.reasons import gettext_noop as _

BLOCK_TARIFFS = frozenset({"1.1.1", "1.1.2", "2.1", "6.1", "7.1", "8"})
TOU_TARIFFS = frozenset({"1.2", "2.2", "3.2", "4.2", "5.1", "6.2", "7.2"})
DEMAND_TARIFFS = frozenset({"3.1", "5.2", "4.1", "3.2", "4.2", "5.1", "6.2", "7.2"})
TOD_TARIFF = "4.1"
TEMPORARY_TARIFF = "8"
TARIFFS = tuple(sorted(BLOCK_TARIFFS | TOU_TARIFFS | DEMAND_TARIFFS))
CLASSES = tuple("12345678")

VOLTAGES = labelled(low=_("low voltage"), medium=_("medium voltage"), high=_("high voltage"))
CHARGES = labelled(
    energy=_("energy"),
    peak_energy=_("peak energy"),
    off_peak_energy=_("off-peak energy"),
    demand=_("demand"),
    peak_demand=_("peak demand"),
    partial_demand=_("partial-peak demand"),
    contract_demand=_("contract demand"),
    power_factor=_("power factor"),
    service=_("service charge"),
)


def class_of(tariff: str) -> str:
    """The tariff's first digit, or "" for an account that has no tariff yet."""
    return tariff[:1]
