"""What the staff do during a run, and on which day. The seed decides all of it."""

import random
from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from tools.lives import FIRST_MONTH, Lives, Row
from tools.year import customers

Act = dict[str, Any]  # "do" names a function of `driver` or `branch`; the rest are arguments
ON_SCHEDULE, BY_HAND = "A01101", "A02101"  # two offices, by how their months are closed
COLLECTING = "A03101"  # a third, which also follows up unpaid bills
FIRST_DAY = FIRST_MONTH.day(1)
NOTICE = {"requested_on": "2023-01-01"}  # in good time, whenever the request is keyed in
SHARE_KEYED_IN = {"regular": 0.08, "cut": 0.3, "event": 0.5}  # the rest come in files
BRANCH_DAY = (
    *("bank_file", "counter", "approve_list", "crew_by_phone", "counter"),
    *("crew_on_paper", "refund", "counter", "crew_by_phone"),
)
FEWEST_CUSTOMERS = 10  # the first few are protected
RUN_DUE_EVERY = 3  # of the days played. On the others the daily run is left to the scheduler


class Script:
    """Facts come early, late and out of order. Mistakes are made, and later put right."""

    def __init__(self, *, seed: int, accounts: int, months: int) -> None:
        self.seed, self._chance = seed, random.Random(seed)
        lives = Lives(seed, accounts, months, outages=False)
        self.last_month = lives.last_month
        self.last_day = (lives.last_month + 1).day(1)
        self.accounts = [
            _as_text(row) | {"office": (ON_SCHEDULE, BY_HAND)[index // 10 % 2]}
            for index, row in enumerate(lives.accounts)
        ]
        self.readings = [_as_text(row) for row in lives.readings]
        self.events = [_as_text(row) | NOTICE for row in lives.events]
        self.ft: dict[str, Row] = {}  # the last value for each month that was changed
        self._add_customers(max(FEWEST_CUSTOMERS, accounts // 2), months)

        self._days = [FIRST_DAY]
        while self._days[-1] < self.last_day:
            step = timedelta(days=self._chance.choice((1, 3, 6, 10, 20)))
            self._days.append(min(self._days[-1] + step, self.last_day))
        self._keyed_in: dict[date, list[Act]] = defaultdict(list)
        self._files: dict[tuple[date, str], list[Row]] = defaultdict(list)
        self._plan_facts()
        self._plan_mistakes(accounts // 5)
        self.acts = [act for day in self._days for act in self._acts_on(day)]

    def _add_customers(self, count: int, months: int) -> None:
        """Households with no events but those that their debts bring. Each starts in arrears."""
        made = customers.make(self._chance, count, FIRST_MONTH)
        self.customers = {customer.number: customer for customer, _row in made}
        self.accounts += [_as_text(row) | {"office": COLLECTING} for _customer, row in made]
        unpaid = {"month": FIRST_MONTH - 1, "amount": 900, "due_on": FIRST_DAY - timedelta(days=1)}
        self.balances = [unpaid | {"account": number} for number in self.customers]
        self.readings += [
            _as_text({"account": each.number, "month": month, "kind": "regular", "kwh": each.kwh})
            | {"read_on": str(month.day(each.reading_day))}
            for each in self.customers.values()
            for month in (FIRST_MONTH + step for step in range(months))
        ]

    def _arrival(self, earliest: date) -> date:
        late = self._chance.randint(0, 90) if self._chance.random() < 0.25 else 0
        wanted = min(earliest + timedelta(days=late), self.last_day)
        return next(day for day in self._days if day >= wanted)

    def _plan_facts(self) -> None:
        for row in self.readings:
            day = self._arrival(date.fromisoformat(row["read_on"]))
            if self._chance.random() < SHARE_KEYED_IN[row["kind"]]:
                self._keyed_in[day].append({"do": "read", "row": row})
            else:
                self._files[day, "readings"].append(row)
        for row in self.events:
            day = self._arrival(date.fromisoformat(row["date"]) - timedelta(days=10))
            if self._chance.random() < SHARE_KEYED_IN["event"]:
                self._plan_request(row, day, "submit", "approve")
            else:
                self._files[day, "events"].append(row)

    def _plan_mistakes(self, count: int) -> None:
        """Transfers that are approved and then withdrawn, so that they must leave no trace."""
        taken = {(row["account"], row["date"]) for row in self.events}
        for account in self._chance.sample(self.accounts, count):
            on = self._chance.choice(self._days[:-1])
            if (account["account"], str(on)) not in taken:
                row = {"account": account["account"], "date": str(on), "type": "transfer"}
                row |= {"name": "ผู้รับโอนผิดราย"} | NOTICE
                self._plan_request(row, on, "submit", "approve", "withdraw")

    def _plan_request(self, row: Row, day: date, *steps: str) -> None:
        for step in steps:
            self._keyed_in[day].append({"do": step, "row": row})
            day = self._arrival(day)

    def _acts_on(self, day: date) -> list[Act]:
        chance, acts = self._chance, self._keyed_in[day]
        others: list[Act] = [{"do": "batch"}]
        for kind in ("readings", "events"):
            if rows := self._files[day, kind]:
                others.append({"do": "load", "kind": kind, "rows": rows})
        if chance.random() < 0.2:
            month = str(FIRST_MONTH + chance.randint(0, self.last_month - FIRST_MONTH))
            rate = f"{chance.uniform(0.1, 0.9):.4f}"
            self.ft[month] = {"from_month": month, "to_month": month, "baht_per_kwh": rate}
            others.append({"do": "load", "kind": "ft", "rows": [self.ft[month]]})
        for act in others:
            acts.insert(chance.randint(0, len(acts)), act)
        steps: list[Act] = [{"do": "branch", "step": step} for step in BRANCH_DAY]
        if self._days.index(day) % RUN_DUE_EVERY == 0:
            steps.insert(0, {"do": "run_due"})
        places = sorted(chance.randint(0, len(acts)) for _step in steps)
        for place, step in reversed(list(zip(places, steps, strict=True))):
            acts.insert(place, step)
        return [{"do": "wait_for", "day": day}, *acts]


def _as_text(row: Row) -> Row:
    return {name: str(value) for name, value in row.items()}
