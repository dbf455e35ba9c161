"""The district's days: files, the scheduler, the office and the crews, through Faifa's own acts."""

import random
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import time_machine
from django.contrib.auth.models import User

from accounts.models import Account, Post
from accounts.staff.authority import head_office
from billing.models import Bill
from common.history import Author
from events.close.verifying import verify
from events.models import Event
from events.requests.event_requests import EVENTS
from events.schedule import sweep, switches
from events.schedule.due_work import run_due
from faifa.imports.kinds import IMPORTERS
from formats.months import Month
from formats.reasons import Refused
from ledger import debtors, requests
from ledger.models import Debtor
from ledger.verifying import verify_ledger
from service import listing
from service.collecting import acts, brakes
from service.models import Cut, DebtWarning, Dispute, Pause, WorkOrder
from service.orders import dispatching
from tools.bench.mix import columns_of, write
from tools.product import BANGKOK
from tools.year import customers
from tools.year.checker import Checker

Row = dict[str, Any]
FIRST_DAY, A_DAY = date(2025, 1, 1), timedelta(days=1)
OPERATOR = Author("system:year")
# Each one's chance on a day, for an account that has been warned. For the others it is a tenth.
HAPPENINGS = {"correction": 0.012, "transfer": 0.008, "plan": 0.008, "dispute": 0.01}
HAPPENINGS |= {"life_support": 0.001, "deferral": 0.04}


class District:
    def __init__(self, folder: Path, *, seed: int, accounts: int) -> None:
        self.folder, self.chance, self.today = folder, random.Random(seed), FIRST_DAY
        made = customers.make(self.chance, accounts, Month.containing(FIRST_DAY))
        self.customers, self.opening = {c.number: c for c, _row in made}, [r for _c, r in made]
        self.checker, self.counts = Checker(), Counter[str]()
        self.post: dict[tuple[date, str], list[Row]] = defaultdict(list)  # files still to come
        self.visited: set[str] = set()
        self.scheduler_back_on = FIRST_DAY

    def live(self, days: int) -> list[str]:
        """Returns what went wrong."""
        with time_machine.travel(datetime.combine(FIRST_DAY, time(9), BANGKOK)) as clock:
            self._open()
            for _day in range(days):
                self._day()
                clock.shift(A_DAY)
                self.today += A_DAY
            self._wind_up()
            differences = [each for found in verify(self.today) for each in found.differences]
            wrong = [*differences, *verify_ledger(self.today), *self.checker.faults.values()]
        self._count()
        return [str(each) for each in wrong]

    def _load(self, kind: str, rows: list[Row], **options: Any) -> None:
        if rows:
            path = write(self.folder / f"{kind}.csv", rows, columns_of(rows))
            result = IMPORTERS[kind](author=OPERATOR, today=self.today, **options).run(path)
            if result.problems:
                raise RuntimeError(f"{self.today}, {kind}: {result.problems}")
            self.checker.look(self.today)

    def _open(self) -> None:
        self._load("accounts", self.opening)
        self.accounts = {account.number: account for account in Account.objects.order_by("pk")}
        self.clerk, self.manager = (User.objects.create(username=n) for n in ("clerk", "manager"))
        for user, role in ((self.clerk, "clerk"), (self.manager, "office_manager")):
            Post.objects.create(user=user, office=head_office(), role=role)
        by: Row = {"office": head_office(), "author": OPERATOR, "today": self.today}
        for switch in ("has_ledger", "collects", "closes_automatically"):
            switches.turn(switch=switch, on=True, subtree=True, **by)
        unpaid = {"month": Month.containing(FIRST_DAY) - 1, "amount": 900}
        rows = [
            unpaid | {"account": number, "due_on": FIRST_DAY + self.chance.randint(-9, 9) * A_DAY}
            for number in self.customers
        ]
        self._load("balances", rows)

    def _day(self) -> None:
        self._load("payments", self.post.pop((self.today, "payments"), []))
        self._load("orders", self.post.pop((self.today, "orders"), []))
        self._read_meters()
        self._schedule()
        if self.chance.random() < 0.7:
            self._manage()
        self._happenings()
        sheet = self._send_crews()
        self._pay()  # while the crews are on the road
        self._visit(sheet, fail=0.12, report_late=0.2)

    def _wind_up(self) -> None:
        """What is in the post arrives, and the crews do the reconnections that are left."""
        for (_on, kind), rows in sorted(self.post.items()):
            self._load(kind, rows)
        sweep.catch_up(today=self.today)
        self._visit([row for row in self._send_crews() if row["kind"] == "reconnect"])
        self.checker.finish()

    def _read_meters(self) -> None:
        when = {"month": Month.containing(self.today), "read_on": self.today}
        due = [c for c in self.customers.values() if c.reading_day == self.today.day]
        rows = [when | {"account": c.number, "kwh": c.kwh} for c in due if c.has_supply]
        self._load("readings", rows)

    def _schedule(self) -> None:
        if self.chance.random() < 0.05:
            self.scheduler_back_on = self.today + self.chance.randint(1, 5) * A_DAY
        if self.today < self.scheduler_back_on:
            self.counts["missed scheduler days"] += 1
        else:
            run_due(today=self.today)
            self.checker.look(self.today)

    def _manage(self) -> None:
        """The manager does not wait for a working day, and approves most of the list."""
        author = Author.of(self.manager)
        by: Row = {"user": self.manager, "today": self.today}
        for pause in Pause.objects.filter(lifted_on=None):
            brakes.lift(paused=pause, reason="Checked", author=author, today=self.today)
        for dispute in Dispute.objects.filter(ended_on=None).order_by("pk"):
            if self.chance.random() < 0.1:
                acts.end_dispute(dispute=dispute, outcome="The bill is right", **by)
        for request in Event.objects.filter(kind="terminate", status="pending").order_by("pk"):
            if self.chance.random() < 0.2:
                EVENTS.approve(request, revision=request.revision, **by)
                self.counts["terminations"] += 1
        listed = acts.listed().order_by("account").values_list("pk", flat=True)
        if ids := [pk for pk in listed if self.chance.random() < 0.9]:
            acts.approve(warning_ids=ids, author=author, today=self.today)
            self.checker.look(self.today)

    def _stages(self) -> dict[str, str]:
        return dict(
            DebtWarning.objects.filter(ended_on=None).values_list("account__number", "stage")
        )

    def _happenings(self) -> None:
        stages, closed = self._stages(), Event.objects.filter(kind="terminate", status="approved")
        ended = set(closed.values_list("account", flat=True))
        for number, account in self.accounts.items():
            for name, usual in HAPPENINGS.items():
                odds = usual * {"ordered": 3, None: 0.1}.get(stages.get(number), 1)
                if self.chance.random() < odds and account.pk not in ended:
                    with suppress(Refused):  # nothing to defer, say, or a plan already
                        getattr(self, f"_{name}")(account)
                        self.counts[name.replace("_", " ") + " requests"] += 1
                        self.checker.look(self.today)

    def _correction(self, account: Account) -> None:
        readings = account.readings.filter(kind="regular").order_by("-month")[:2]
        for reading in self.chance.sample(list(readings), min(1, len(readings))):
            when = {"account": account.number, "month": reading.month, "read_on": reading.read_on}
            self._load("readings", [when | {"kwh": self.chance.randrange(700)}], replace=True)

    def _transfer(self, account: Account) -> None:
        """Its papers may be some weeks old, and then bills change hands."""
        on = max(FIRST_DAY, self.today - self.chance.choice((0, 0, 30)) * A_DAY)
        row = {"account": account.number, "date": on, "type": "transfer"}
        self._load("events", [row | {"name": f"ผู้รับโอนสมมติ {self.today}"}], approved="PAPER")
        sweep.catch_up(today=self.today)  # as a worker would, whether or not the scheduler is up
        self.customers[account.number].temper = self.chance.choice(list(customers.TEMPERS))

    def _life_support(self, account: Account) -> None:
        row = {"account": account.number, "date": self.today, "type": "concession_change"}
        self._load("events", [row | {"life_support": "yes"}])

    def _plan(self, account: Account) -> None:
        terms: Row = {"parts": 3, "first_due_on": self.today + 10 * A_DAY, "reason": "Hardship"}
        who = debtors.present_owner(account.pk, self.today)
        draft = requests.draft(who=who, kind="plan", today=self.today, **terms)
        asked = requests.submit(request=draft, user=self.clerk, today=self.today)
        requests.MONEY.approve(asked, revision=asked.revision, user=self.manager, today=self.today)

    def _dispute(self, account: Account) -> None:
        acts.open_dispute(account=account, text="Too high", user=self.clerk, today=self.today)

    def _deferral(self, account: Account) -> None:
        acts.defer(account=account, reference=str(self.today), user=self.clerk, today=self.today)

    def _pay(self) -> None:
        stages, now = self._stages(), []
        owners = debtors.Owners([account.pk for account in self.accounts.values()])
        balances = {debtor.who: debtor for debtor in Debtor.objects.filter(balance__gt=0)}
        for number, customer in self.customers.items():
            debtor = balances.get(owners.on(self.accounts[number].pk, self.today))
            if debtor is None or self.today < customer.waits_until:
                continue
            stage = stages.get(number)
            pressure = 3 if not customer.has_supply else 2 if stage == "ordered" else bool(stage)
            if baht := customer.pays(self.chance, debtor.balance, pressure):
                now += self._payment(customer, baht)
        self._load("payments", now)

    def _payment(self, customer: customers.Customer, baht: Decimal) -> list[Row]:
        """Returns its row if it is paid at the counter. A bank's comes by post."""
        self.counts["payments"] += 1
        reference, delay = f"P{self.counts['payments']}", self.chance.choice((0, 0, 1, 2))
        row = {"account": customer.number, "paid_on": self.today, "amount": baht}
        row["reference"], customer.waits_until = reference, self.today + delay * A_DAY
        bills = Bill.objects.in_force().filter(account__number=customer.number).order_by("month")
        if self.chance.random() < 0.2 and (latest := bills.last()):
            row["bill"] = latest.number
        if self.chance.random() < 0.07:
            self.counts["returned cheques"] += 1
            returned_on = customer.waits_until + self.chance.randint(1, 5) * A_DAY
            self.post[returned_on, "payments"].append({"reverses": reference})
        if delay:
            self.post[customer.waits_until, "payments"].append(row)
        return [] if delay else [row]

    def _send_crews(self) -> list[Row]:
        """With every order that the export lets them start."""
        rows = listing.orders(WorkOrder.objects.filter(status="open").order_by("pk"), self.today)
        sheet = [dict(zip(listing.ORDER_COLUMNS, row, strict=True)) for row in rows]
        sheet = [r for r in sheet if not r["do_not_start"] and r["order"] not in self.visited]
        if sheet:
            self.checker.look(self.today, sent={row["order"] for row in sheet})
        return sheet

    def _visit(self, sheet: list[Row], *, fail: float = 0, report_late: float = 0) -> None:
        now: list[Row] = []
        for row in sheet:
            customer, is_cut = self.customers[row["account"]], row["kind"] == "disconnect"
            if is_cut and not (customer.has_supply and self._goes_ahead(row["order"])):
                continue
            result = {"order": row["order"], "result": "done", "done_on": self.today}
            if self.chance.random() < fail:
                result |= {"result": "failed", "reason": "Locked gate"}
            else:
                customer.has_supply = not is_cut
                result |= {"kwh": customer.kwh // 2} if is_cut else {}
            self.visited.add(row["order"])
            is_late = self.chance.random() < report_late
            (self.post[self.today + A_DAY, "orders"] if is_late else now).append(result)
        self._load("orders", now)

    def _goes_ahead(self, number: str) -> bool:
        """Half of the crews work from paper, and cannot know of a payment since the morning."""
        if self.chance.random() < 0.5:
            return True
        try:
            order = WorkOrder.objects.get(number=number)
            dispatching.start(order=order, user=self.clerk, today=self.today)
        except Refused:
            self.counts["crews stopped at the meter"] += 1
            return False
        self.checker.look(self.today, sent={number})
        return True

    def _count(self) -> None:
        protected = DebtWarning.history.filter(stage="protected").values("id").distinct()
        self.counts.update(
            {
                "bills": Bill.objects.count(),
                "bills replaced": Bill.objects.exclude(cancelled_at=None).count(),
                "warnings to the protected": protected.count(),
                "cuts on a cancelled order": Cut.objects.filter(in_error=True).count(),
            }
        )
        for kind, status in WorkOrder.objects.values_list("kind", "status"):
            self.counts[f"orders to {kind}, {status}"] += 1
        self.counts.update(self.checker.counts)
