"""How a utility's rules differ from PEA's (X). Its thresholds are in its editions' `Terms`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_HALF_DOWN, ROUND_HALF_UP

from formats.labels import labelled
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import TARIFFS

UTILITY_CODES = labelled(pea=_("PEA"), mea=_("MEA (October 2000 tariff)"))


@dataclass(frozen=True, slots=True)
class Utility:
    renamed: Mapping[str, str] = field(default_factory=dict)  # PEA's name -> this utility's
    lacks: frozenset[str] = frozenset()
    may_choose_tou: frozenset[str] = frozenset(
        {"1.1.1", "1.1.2", "2.1", "3.1", "4.1", "6.1", "7.1"}
    )
    may_leave_tou: frozenset[str] = frozenset({"1.2", "2.2", "6.2", "7.2"})
    whole_kw: bool = False
    halves: str = ROUND_HALF_UP  # when kW or kvar round to a whole number
    no_power_factor: frozenset[str] = frozenset()
    concessions: bool = True
    shrinks_on_record_alone: bool = False  # X4
    government_class_6: bool = False  # X5

    def published(self, tariff: str) -> str:
        """The name in this utility's files, rates and bills."""
        return self.renamed.get(tariff, tariff)

    def tariffs(self) -> dict[str, str]:
        """The rules' name for each of this utility's published names."""
        return {self.published(tariff): tariff for tariff in TARIFFS if tariff not in self.lacks}


UTILITIES: Mapping[str, Utility] = {
    "pea": Utility(),
    "mea": Utility(
        renamed={"1.1.1": "1.1", "1.1.2": "1.2", "1.2": "1.3", "5.1": "5.2", "5.2": "5.1"},
        lacks=frozenset({"8"}),
        may_choose_tou=frozenset({"1.1.2", "2.1", "3.1", "4.1", "6.1", "7.1"}),
        may_leave_tou=frozenset({"1.2", "2.2", "7.2"}),
        whole_kw=True,
        halves=ROUND_HALF_DOWN,
        no_power_factor=frozenset({"7.2"}),
        concessions=False,
        shrinks_on_record_alone=True,
        government_class_6=True,
    ),
}
