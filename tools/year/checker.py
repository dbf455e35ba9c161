"""Judges every order by the stored facts. It shares no code with the rules that made the orders."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from tools.year import arithmetic
from tools.year.stored import Row, Stored, holidays, rows

LEAST_BAHT, DAYS_OF_WARNING, A_DAY = 50, 7, timedelta(days=1)
ORDER = [
    "number",
    "kind",
    "status",
    "due_on",
    "ordered_on",
    "done_on",
    "warning_id",
    "event_id",
    "cancellation",
]


@dataclass
class Notice:
    """A warning, as the checker saw things on the day that it was given."""

    given_on: date
    owner: str
    debt: arithmetic.Debt
    entries_then: int
    paid: bool = False  # once and for all


class Checker:
    """Call `look` after each step of each day."""

    def __init__(self) -> None:
        self.stored, self.holidays = Stored(), holidays()
        self.notices: dict[int, Notice] = {}
        self.paid_up_on: dict[int, date] = {}  # by account, while it waits for its reconnection
        self.faults: dict[tuple[str, str], str] = {}  # the first sight of each, by kind and account
        self.counts: Counter[str] = Counter()

    def look(self, today: date, sent: Collection[str] = ()) -> None:
        """`sent` has the numbers of the orders that crews are setting out with."""
        self.stored.refresh(today)
        self.today = today
        for warning in rows("service.DebtWarning", "warned_on", "amount", ended_on=None):
            self._follow(warning)
        orders = rows("service.WorkOrder", *ORDER, status="open")
        for order in orders:
            if order["kind"] == "disconnect":
                self._judge(order, order["number"] in sent)
        coming = {order["account_id"]: order for order in orders if order["kind"] == "reconnect"}
        stops = filter(None, map(self.stored.last_stop, list(self.stored.events)))
        done = {"kind": "disconnect", "event__in": [stop["id"] for stop in stops]}
        waiting, self.paid_up_on = self.paid_up_on, {}
        for cut in rows("service.WorkOrder", *ORDER, **done):
            account = cut["account_id"]
            self._follow_cut(cut, waiting.get(account, today), coming.get(account))

    def finish(self) -> None:
        """After the crews have done all that they were given."""
        for account in self.paid_up_on:
            self._fault("not reconnected", account, "still off at the end")

    def _fault(self, kind: str, account: int, detail: Any) -> None:
        number = self.stored.accounts[account]["number"]
        self.faults.setdefault((kind, number), f"{self.today} {number}: {kind} ({detail})")

    def _follow(self, warning: Row) -> None:
        account = warning["account_id"]
        if warning["id"] not in self.notices:
            entries = self.stored.own_entries(account)
            debt, owner = arithmetic.overdue(entries, self.today), self.stored.owner(account)
            self.notices[warning["id"]] = Notice(self.today, owner, debt, len(entries))
            self.counts["warnings checked"] += 1
            most, has_plan = sum(debt.values()), any(e["kind"] == "plan" for e in entries)
            if not (LEAST_BAHT if has_plan else max(most, LEAST_BAHT)) <= warning["amount"] <= most:
                self._fault("wrong warning", account, f"{warning['amount']}, of {most} overdue")
            if warning["warned_on"] != self.today:
                self._fault("wrong warning", account, f"dated {warning['warned_on']}")
        self._see_if_paid(account, self.notices[warning["id"]])

    def _see_if_paid(self, account: int, notice: Notice) -> None:
        entries = self.stored.entries[account, notice.owner]
        left = arithmetic.overdue(entries, notice.given_on)
        unpaid = sum((min(baht, left[charge]) for charge, baht in notice.debt.items()), Decimal())
        planned = any(entry["kind"] == "plan" for entry in entries[notice.entries_then :])
        notice.paid |= unpaid < LEAST_BAHT or planned

    def _judge(self, order: Row, is_sent: bool) -> None:
        account, number, stored = order["account_id"], order["number"], self.stored
        self.counts["looks at an open disconnection"] += 1
        self.counts["crews checked on setting out to cut"] += is_sent
        if (notice := self.notices.get(order["warning_id"])) is None:
            self._fault("no warning", account, number)
            return
        self._see_if_paid(account, notice)
        months = [charge for charge in notice.debt if isinstance(charge, int)]
        promises = rows("service.DebtWarning", deferrals__through__gte=self.today, account=account)
        days = (order["due_on"], self.today) if is_sent else (order["due_on"],)
        faults = {
            "too early": (order["ordered_on"] - notice.given_on).days <= DAYS_OF_WARNING,
            "deferred": is_sent and order["warning_id"] in (each["id"] for each in promises),
            "forbidden day": any(day.weekday() >= 5 or day in self.holidays for day in days),
            "protected": stored.protection(account, months),
            "former owner's debt": notice.owner != stored.owner(account),
            "paid": notice.paid,
        }
        for kind, found in faults.items():
            if found:
                self._fault(kind, account, f"{number}: {found}")

    def _follow_cut(self, cut: Row, since: date, coming: Row | None) -> None:
        """The account is still off by this order. `since` is when it had first paid up."""
        account = cut["account_id"]
        entries = self.stored.own_entries(account)
        fees = [e for e in entries if (e["reference"] or "").endswith("reconnection_fee")]
        unpaid = {part.charge for part in arithmetic.unpaid(entries)}
        owes = arithmetic.overdue(entries, since) or any(("fee", e["id"]) in unpaid for e in fees)
        if owes and not cut["cancellation"]:
            return
        self.paid_up_on[account] = since
        self.counts["looks at a reconnection that is owed"] += 1
        if coming and coming["due_on"] > since + A_DAY:
            self._fault("not reconnected", account, f"paid on {since}, due on {coming['due_on']}")
        elif not coming and not self._waits_for_a_worker(account):
            self._fault("not reconnected", account, f"no order after {cut['number']}")

    def _waits_for_a_worker(self, account: int) -> bool:
        """A transfer of today. The new owner's order comes when it has been applied."""
        new = {"kind": "transfer", "outcomes": None, "recorded_at__date": self.today}
        return bool(rows("events.Event", account=account, **new))
