"""Compares another system's bills with the fold's, and says why they differ."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from msgspec import Struct

from analysis.rules import usual_errors
from billing.rules.bill import FIGURES, Bill
from events.rules.facts import Hold
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.stored import Codec

ROUNDING_BAHT = Decimal("0.05")

ROUNDING = Message("rounding", "T9", _("Within five satang."))
UNEXPLAINED = Message("unexplained", "", _("None of the usual slips gives the billed figure."))
NOT_BILLED = Message("not_billed", "", _("The facts give a bill, and the file has none."))
NO_BILL_DUE = Message("no_bill_due", "", _("The file has a bill, and the facts give none."))
BILLED_TWICE = Message("billed_twice", "", _("The file has another bill for the same month."))
BEFORE_FIRST = Message(
    "before_service", "", _("The month is before the account's first month in Faifa.")
)
UNKNOWN_ACCOUNT = Message(
    "unknown_account", "", _("There is no such account in the offices audited.")
)
HELD = "held"  # its reason is that of the hold

# Scripts rely on these codes.
CAUSES = {
    usual_errors.OLD_TARIFF.code: _("Tariff before a reclassification"),
    usual_errors.OTHER_TARIFF.code: _("Another tariff"),
    usual_errors.WRONG_FT.code: _("A neighbouring month's Ft"),
    usual_errors.WRONG_EDITION.code: _("A neighbouring edition"),
    usual_errors.WRONG_SIDE.code: _("Other side of the transformer"),
    usual_errors.NO_MINIMUM.code: _("Minimum charge left out"),
    usual_errors.MISSED_CONCESSION.code: _("Missed concession"),
    usual_errors.MISSED_EVENT.code: _("Missed event"),
    ROUNDING.code: _("Rounding"),
    UNEXPLAINED.code: _("Unexplained"),
    NOT_BILLED.code: _("Missing from the file"),
    NO_BILL_DUE.code: _("No bill is due"),
    BILLED_TWICE.code: _("Billed twice"),
    BEFORE_FIRST.code: _("Not compared: before the first month"),
    UNKNOWN_ACCOUNT.code: _("Not compared: unknown account"),
    HELD: _("Not compared: the month is held"),
}
NOT_COMPARED = frozenset({BEFORE_FIRST.code, UNKNOWN_ACCOUNT.code, HELD})


class Figures(Struct, frozen=True, array_like=True, gc=False):
    """A bill as a file gives it: its total, and whichever other figures the file has."""

    amounts: dict[str, Decimal]
    tariff: str = ""

    @classmethod
    def of(cls, bill: Bill) -> "Figures":
        return cls({name: getattr(bill, name) for name in FIGURES}, bill.tariff)

    def agree_with(self, bill: Bill, within: Decimal = ZERO) -> bool:
        for name, amount in self.amounts.items():
            if amount != (due := getattr(bill, name)) and abs(amount - due) > within:
                return False
        return not self.tariff or usual_errors.is_row_of(bill.tariff, self.tariff)


class Finding(Struct, frozen=True, array_like=True):
    """A bill that differs, or that could not be compared. A side with no bill is None."""

    account: str
    month: Month
    office: str
    cause: str
    reason: Reason
    billed: Figures | None
    computed: Figures | None

    def line(self, name: str) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
        """Billed, computed, and billed less computed. What was not compared has no difference."""
        billed = self.billed.amounts.get(name) if self.billed else None
        computed = self.computed.amounts[name] if self.computed else None
        if self.cause in NOT_COMPARED or (self.billed and billed is None):
            return billed, computed, None
        return billed, computed, (billed or ZERO) - (computed or ZERO)


class Total(Struct, array_like=True):
    bills: int = 0
    over: Decimal = ZERO
    under: Decimal = ZERO

    def add(self, other: "Total") -> None:
        self.bills += other.bills
        self.over += other.over
        self.under += other.under


class Summary(Struct):
    """`lines` are the columns compared besides the total; `totals` are by office, then cause."""

    rows: int = 0
    cancelled: int = 0
    matched: int = 0
    first_month: Month | None = None
    last_month: Month | None = None
    lines: list[str] = []
    whole_offices: list[str] = []
    totals: dict[str, dict[str, Total]] = {}
    warnings: list[Reason] = []

    def add(self, finding: Finding) -> None:
        difference = finding.line("total")[2] or ZERO
        total = self.totals.setdefault(finding.office, {}).setdefault(finding.cause, Total())
        total.add(Total(1, max(ZERO, difference), max(ZERO, -difference)))

    def by_office(self) -> list[tuple[str, str, Total]]:
        return [
            (office, cause, totals[cause])
            for office, totals in sorted(self.totals.items())
            for cause in CAUSES
            if cause in totals
        ]

    def by_cause(self) -> dict[str, Total]:
        found = {cause: Total() for cause in CAUSES}
        for _office, cause, total in self.by_office():
            found[cause].add(total)
        return {cause: total for cause, total in found.items() if total.bills}

    @property
    def overall(self) -> Total:
        overall = Total()
        for total in self.by_cause().values():
            overall.add(total)
        return overall


FINDING: Codec[Finding] = Codec(Finding, "audit_finding")
SUMMARY: Codec[Summary] = Codec(Summary, "audit_summary")


class Mismatch(Struct, frozen=True):
    """`cause` is empty while the slips have yet to be tried."""

    month: Month
    billed: Figures | None
    due: Bill | None
    cause: str = ""
    reason: Reason | None = None


def mismatches(
    billed: Mapping[Month, Sequence[Figures]],
    due: Mapping[Month, Bill],
    hold: Hold | None,
    first_month: Month | None,
) -> Iterator[Mismatch]:
    """One account's bills that do not match. `first_month` is the first that Faifa knows."""
    for month, rows in billed.items():
        bill = due.get(month)
        if hold and month >= hold.month:
            yield from (Mismatch(month, row, None, HELD, hold.reason) for row in rows)
        elif first_month and month < first_month:
            yield from (_because(BEFORE_FIRST, month, row, None) for row in rows)
        else:
            match = next((row for row in rows if bill and row.agree_with(bill)), None)
            if match is None:
                yield Mismatch(month, rows[0], bill)
            for row in rows:
                if row is not (match or rows[0]):
                    yield _because(BILLED_TWICE, month, row, None)
    for month, bill in due.items():
        if month not in billed and not (hold and month >= hold.month):
            yield _because(NOT_BILLED, month, None, bill)


def _because(message: Message, month: Month, billed: Figures | None, due: Bill | None) -> Mismatch:
    return Mismatch(month, billed, due, message.code, message())


def cause_of(mismatch: Mismatch, of_account: usual_errors.UsualErrors) -> Reason:
    """A slip is named only if it gives the billed total; best, if it gives every line too."""
    billed, due, by_total = mismatch.billed, mismatch.due, None
    assert billed is not None
    total = billed.amounts["total"]
    for cause, bill in of_account.tried(mismatch.month, due, billed.tariff):
        if bill and billed.agree_with(bill):
            return cause
        if bill and bill.total == total and (due is None or due.total != total):
            by_total = by_total or cause
    if due is None:
        return by_total or NO_BILL_DUE()
    return by_total or (ROUNDING() if billed.agree_with(due, ROUNDING_BAHT) else UNEXPLAINED())
