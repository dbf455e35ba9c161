"""A small office to test in, driven through the product's own acts. Needs the `db` fixture."""

import csv
from datetime import date
from decimal import Decimal
from itertools import count

from django.contrib.auth.models import User

from accounts.models import HEAD_OFFICE_CODE, Account, Office, Post
from billing.models import Bill
from common.history import Author
from common.jobs import runner
from common.models import RUNNING, Job
from events.close import runs, verifying, working
from events.rates.changing import install_shipped_rates
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.schedule import switches
from faifa.imports.accounts import AccountsImporter
from faifa.imports.balances import BalancesImporter
from faifa.imports.events import EventsImporter
from faifa.imports.ft import FtImporter
from faifa.imports.history import HistoryImporter
from faifa.imports.orders import OrdersImporter
from faifa.imports.payments import PaymentsImporter
from faifa.imports.readings import ReadingsImporter
from formats.months import Month
from ledger import debtors
from ledger.verifying import verify_ledger
from tariffs.models import TariffEdition
from tests.support import cases

IMPORTERS = {
    importer.kind: importer
    for importer in (
        FtImporter,
        AccountsImporter,
        HistoryImporter,
        ReadingsImporter,
        EventsImporter,
        BalancesImporter,
        PaymentsImporter,
        OrdersImporter,
    )
}
OPERATOR = Author("system:test")
HOME = {"use": "residential", "tariff": "1.1.2"}
FACTORY = {
    "use": "business",
    "tariff": "3.1",
    "voltage": "medium",
    "meter": "demand",
    "amps": 100,
    "phases": 3,
    "transformer": "own",
    "kva": 500,
}


class World:
    """Head office > district A > offices A01101 (with the branch A01102) and A02101."""

    def __init__(self, folder):
        self.folder, self.today, self._files = folder, date(2026, 12, 24), count()
        if not TariffEdition.objects.exists():  # a transactional test empties every table
            install_shipped_rates(today=self.today)
        self.offices = {"HQ": Office.objects.get_or_create(code=HEAD_OFFICE_CODE)[0]}
        tree = {"A": "HQ", "A01101": "A", "A01102": "A01101", "A02101": "A"}
        for code, parent in tree.items():
            self.offices[code] = Office.objects.get_or_create(
                code=code, defaults={"name": f"Office {code}", "parent": self.offices[parent]}
            )[0]

    def user(self, role, office=None, name=None):
        """The same arguments give the same user. Directors sit at the district."""
        usual = "HQ" if role == "head_office" else "A" if "director" in role else "A01101"
        office = office or usual
        user, new = User.objects.get_or_create(
            username=name or f"{role}.{office}", defaults={"is_staff": True}
        )
        if new:
            Post.objects.create(user=user, office=self.offices[office], role=role)
        return user

    def file(self, rows):
        path = self.folder / f"rows-{next(self._files)}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(k for row in rows for k in row)))
            writer.writeheader()
            writer.writerows(rows)
        return path

    def try_load(self, kind, rows, author=OPERATOR, **options):
        return IMPORTERS[kind](author=author, today=self.today, **options).run(self.file(rows))

    def load(self, kind, rows, **options):
        result = self.try_load(kind, rows, **options)
        assert not result.problems, result.problems
        return result

    def load_cases(self, folder):
        for kind in IMPORTERS:
            if rows := cases.rows(folder, kind):
                self.load(kind, rows, **({"approved": "CASES"} if kind == "events" else {}))

    def account(self, number="H1", like=HOME, **columns):
        """In service from January 2024, and read on the 20th. Give None to leave a column out."""
        usual = {"name": f"Customer {number}", "office": "A01101", "first_month": "2024-01"}
        self.load("accounts", [{"account": number, "reading_day": 20} | usual | like | columns])
        return Account.objects.get(number=number)

    def read(self, account, first_month, *months, **options):
        """Regular readings from that month on, each its kWh or a dict of columns."""
        rows = []
        for step, figures in enumerate(months):
            month = Month.parse(first_month) + step
            row = {"account": account.number, "month": month, "read_on": month.day(20)}
            rows.append(row | (figures if isinstance(figures, dict) else {"kwh": figures}))
        return self.load("readings", rows, **options)

    def cut(self, account, on, **figures):
        row = {"account": account.number, "month": on[:7], "read_on": on, "kind": "cut"}
        return self.load("readings", [row | figures])

    def happened(self, account, on, kind, **columns):
        """An event that was approved on paper."""
        row = {"account": account.number, "date": on, "type": kind} | columns
        self.load("events", [row], approved="PAPER")
        return account.events.latest("pk")

    def request(self, account, on, kind, values=None, *, by=None, cut=None, **options):
        on = date.fromisoformat(on)
        options.setdefault("requested_on", min(self.today, date(on.year - 1, 1, 1)))
        draft = event_requests.draft(
            account=account,
            kind=kind,
            on=on,
            values=values or {},
            today=self.today,
            cut=cut,
            **options,
        )
        return event_requests.submit(event=draft, user=by or self.user("clerk"), today=self.today)

    def approve(self, event, by=None):
        """Approve, and run the job that the approval queues."""
        user = by or self.user(event.needed_role)
        EVENTS.approve(event, revision=event.revision, user=user, today=self.today)
        self.settle(event.account)

    def settle(self, account):
        working.settle(account.pk, today=self.today)
        account.refresh_from_db()

    def close(self, month, *, office=None, trial=False):
        run = runs.close_here(
            month=Month.parse(month),
            office=self.offices.get(office),
            trial=trial,
            author=OPERATOR,
            today=self.today,
        )
        return self.finish(run)

    def finish(self, job):
        """Do what the workers would. A run is given its `report`."""
        runner.run_here(job, today=self.today)
        if job.kind in runs.RUNS:
            job.report = runs.report_of(job)
        return job

    def work(self):
        """Finish every job that is running."""
        return [self.finish(job) for job in Job.objects.filter(status=RUNNING).order_by("pk")]

    def bills(self, account):
        """The bills in force, by month as text."""
        in_force = Bill.objects.in_force().filter(account=account).order_by("month")
        return {str(bill.month): bill for bill in in_force}

    def totals(self, account) -> dict[str, Decimal]:
        return {month: bill.total for month, bill in self.bills(account).items()}

    def differences(self):
        bills = [found for verdict in verifying.verify(self.today) for found in verdict.differences]
        return [*bills, *verify_ledger(self.today)]

    def switch(self, name, office="HQ", on=True):
        """`name` is the office's field, such as "has_ledger"."""
        by = {"author": OPERATOR, "today": self.today}
        switches.turn(office=self.offices[office], switch=name, on=on, subtree=True, **by)

    def pay(self, account, amount, on=None, **columns):
        """Returns the payment's reference."""
        row = {"account": account.number, "amount": amount, "paid_on": on or self.today}
        row = row | {"reference": f"R{next(self._files)}"} | columns
        self.load("payments", [row])
        return row["reference"]

    def owing(self, account, owner=None):
        """The present owner's `Settlement`, or that of the owner with this `Holder.owner`."""
        who = debtors.present_owner(account.pk, self.today)
        return debtors.settlement_of(
            who if owner is None else who._replace(owner=owner), self.today
        )
