"""What a run did, or what a trial found. Each chunk's report is merged into its run's."""

from decimal import Decimal

from msgspec import Struct, field

from formats.money import ZERO
from formats.months import Month
from formats.reasons import Reason
from formats.stored import Codec

MOST_LISTED = 200
MOST_MOVERS = 20


class Total(Struct):
    bills: int = 0
    kwh: Decimal = ZERO
    baht: Decimal = ZERO

    def add(self, bills: int, kwh: Decimal, baht: Decimal) -> None:
        self.bills, self.kwh, self.baht = self.bills + bills, self.kwh + kwh, self.baht + baht


class Finding(Struct, frozen=True):
    account: str
    month: Month
    reason: Reason
    before: str = ""  # the tariffs of a reclassification
    after: str = ""


class Findings(Struct):
    """All are counted, and the first `MOST_LISTED` are kept."""

    count: int = 0
    listed: list[Finding] = []

    def add(self, finding: Finding) -> None:
        self.count += 1
        if len(self.listed) < MOST_LISTED:
            self.listed.append(finding)

    def merge(self, other: "Findings") -> None:
        self.count += other.count
        self.listed = (self.listed + other.listed)[:MOST_LISTED]


class Mover(Struct, frozen=True):
    account: str
    month: Month
    last_month_baht: Decimal
    baht: Decimal


class Report(Struct):
    totals: dict[int, dict[str, Total]] = {}  # of the bills issued, by month and row
    cancelled: Total = field(default_factory=Total)
    replaced: int = 0
    moves: Findings = field(default_factory=Findings)
    holds: Findings = field(default_factory=Findings)
    doubts: Findings = field(default_factory=Findings)
    movers: list[Mover] = []  # of a trial: the bills that moved most since last month

    def total_for(self, month: int, tariff: str) -> Total:
        try:
            return self.totals[month][tariff]
        except KeyError:
            return self.totals.setdefault(int(month), {}).setdefault(tariff, Total())

    @property
    def issued(self) -> Total:
        issued = Total()
        for by_tariff in self.totals.values():
            for total in by_tariff.values():
                issued.add(total.bills, total.kwh, total.baht)
        return issued

    def add_movers(self, movers: list[Mover]) -> None:
        by_size = sorted(self.movers + movers, key=lambda m: -abs(m.baht - m.last_month_baht))
        self.movers = by_size[:MOST_MOVERS]

    def merge(self, other: "Report") -> None:
        for month, by_tariff in other.totals.items():
            for tariff, total in by_tariff.items():
                self.total_for(month, tariff).add(total.bills, total.kwh, total.baht)
        self.cancelled.add(other.cancelled.bills, other.cancelled.kwh, other.cancelled.baht)
        self.replaced += other.replaced
        self.moves.merge(other.moves)
        self.holds.merge(other.holds)
        self.doubts.merge(other.doubts)
        self.add_movers(other.movers)


REPORT: Codec[Report] = Codec(Report, "run_report")
