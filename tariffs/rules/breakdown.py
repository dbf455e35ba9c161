"""What each rate of the November 2015 edition pays for (P3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from formats.labels import labelled
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import gettext_noop as _

PARTS = labelled(
    part_generation=_("generation"),
    part_transmission=_("transmission"),
    part_distribution=_("distribution"),
    part_subsidy=_("cross-subsidy"),
)


class Parts(NamedTuple):
    """Four parts that add up to a rate or an amount. A subsidy received is negative."""

    generation: Decimal
    transmission: Decimal
    distribution: Decimal
    subsidy: Decimal

    @property
    def total(self) -> Decimal:
        return sum(self, ZERO)

    def times(self, quantity: Decimal) -> "Parts":
        """The parts of a bill's line, in satang. The largest takes the rounding, so they add up."""
        amounts = [hundredths(part * quantity) for part in self]
        amounts[self.index(max(self))] += hundredths(self.total * quantity) - sum(amounts)
        return Parts(*amounts)


@dataclass(frozen=True, slots=True)
class Breakdown:
    utility: str
    edition: Month
    parts: Mapping[tuple[str, str, Decimal | None], Parts]  # by row, charge and above_kwh

    def of(
        self, *, row: str, charge: str, above_kwh: Decimal | None, baht: Decimal
    ) -> Parts | None:
        """The parts of a rate, or None if none were published or the rate was changed since."""
        found = self.parts.get((row, charge, (above_kwh or ZERO) if charge == "energy" else None))
        return found if found and found.total == baht else None
