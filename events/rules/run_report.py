"""What a run did, or what a trial found. Each chunk's report is merged into its run's."""

from collections import Counter
from decimal import Decimal

from msgspec import Struct, field

from formats.money import ZERO
from formats.months import Month
from formats.reasons import REASON, Reason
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
    """All are counted, and the first `MOST_LISTED` of each cause are kept."""

    count: int = 0
    listed: list[Finding] = []

    def add(self, finding: Finding) -> None:
        """`merge` cuts the list down."""
        self.count += 1
        self.listed.append(finding)

    def merge(self, other: "Findings", most: int = MOST_LISTED) -> None:
        self.count += other.count
        seen: Counter[str] = Counter()
        both, self.listed = self.listed + other.listed, []
        for finding in both:
            seen[finding.reason.code] += 1
            if seen[finding.reason.code] <= most:
                self.listed.append(finding)

    def alike(self) -> list[list[Finding]]:
        """The listed ones, with those that say the same together. The rarest come first."""
        groups: dict[tuple[Month, str, str, str], list[Finding]] = {}
        for each in self.listed:
            key = (each.month, REASON.dumps(each.reason), each.before, each.after)
            groups.setdefault(key, []).append(each)
        return sorted(groups.values(), key=len)


class Mover(Struct, frozen=True):
    account: str
    month: Month
    last_month_baht: Decimal
    baht: Decimal


class Report(Struct):
    totals: dict[int, dict[str, Total]] = {}  # of the bills issued, by month and row
    offices: dict[int, dict[str, Total]] = {}  # the same bills, by month and office
    cancelled: Total = field(default_factory=Total)
    replaced: int = 0
    moves: Findings = field(default_factory=Findings)
    holds: Findings = field(default_factory=Findings)
    doubts: Findings = field(default_factory=Findings)
    movers: list[Mover] = []  # of a trial: the bills that moved most since last month
    not_due: int = 0  # accounts that wait for their reading day
    untried: int = 0  # accounts that a release left, as its trial did not show their bills

    def total_for(self, month: int, tariff: str) -> Total:
        try:
            return self.totals[month][tariff]
        except KeyError:
            return self.totals.setdefault(int(month), {}).setdefault(tariff, Total())

    def total_at(self, month: int, office: str) -> Total:
        return self.offices.setdefault(int(month), {}).setdefault(office, Total())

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
        for month, by_office in other.offices.items():
            for office, total in by_office.items():
                self.total_at(month, office).add(total.bills, total.kwh, total.baht)
        self.not_due += other.not_due
        self.untried += other.untried
        self.cancelled.add(other.cancelled.bills, other.cancelled.kwh, other.cancelled.baht)
        self.replaced += other.replaced
        self.moves.merge(other.moves)
        self.holds.merge(other.holds)
        self.doubts.merge(other.doubts)
        self.add_movers(other.movers)


REPORT: Codec[Report] = Codec(Report, "run_report")
