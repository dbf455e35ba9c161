"""Short ways to make debts, bank files and requests about money."""

from datetime import date
from decimal import Decimal

from django.urls import reverse

from faifa.imports.payments import PaymentsImporter
from ledger import debtors, journal, models, requests
from ledger.requests import MONEY
from tests.support.world import OPERATOR


def billed(world, *kwh, number="H1", first="2024-01", **columns):
    """An account with these months billed today, in an office that keeps the ledger."""
    world.switch("has_ledger")
    account = world.account(number, first_month=first, **columns)
    world.read(account, first, *kwh)
    world.close(str(account.readings.latest("month").month))
    return account


def correct(world, account, month, kwh):
    """Returns the month's new bill."""
    world.read(account, month, kwh, replace=True)
    world.settle(account)
    return world.bills(account)[month]


def owes(world, account, amount, month="2023-12", due_on="2024-01-05"):
    row = {"account": account.number, "amount": amount, "month": month, "due_on": due_on}
    return world.load("balances", [row])


def at(page, account, *more):
    """The address of one of the account's money pages."""
    return reverse(f"office:{page}", args=["accounts", account.pk, *more])


def ask(world, account, kind, owner=None, **values):
    who = debtors.present_owner(account.pk, world.today)
    who = who if owner is None else who._replace(owner=owner)
    draft = requests.draft(who=who, kind=kind, today=world.today, reason="As agreed", **values)
    return requests.submit(request=draft, user=world.user("clerk"), today=world.today)


def grant(world, request):
    user = world.user(request.needed_role)
    MONEY.approve(request, revision=request.revision, user=user, today=world.today)
    return request


def books():
    """The net debit of each book that has one."""
    totals = {}
    for _entry, _day, book, debit, credit, *_about in journal.journal(models.Entry.objects.all()):
        totals[book] = totals.get(book, 0) + debit - credit
    return {book: total for book, total in totals.items() if total}


def bank_record(account, baht, on=date(2026, 12, 20), due_on=None, payer="นายทดสอบ", side="C"):
    """A D record without its kind and sequence number."""
    due = f"{(due_on.year + 543) % 100:02d}{due_on:%m%d}" if due_on else ""
    start = f"0041234567890{on:%d%m%Y}101500{payer:50}{account:20}{due:20}{'':20}00010002"
    return f"{start}{side}CSH{'':7}{int(Decimal(baht) * 100):013d}"


def from_bank(world, *records, **options):
    path = world.file([])
    path.write_bytes("\r\n".join(bank_lines(*records)).encode("tis-620"))
    return PaymentsImporter(author=OPERATOR, today=world.today, **options).run(path)


def bank_lines(*records):
    """One group: H, the records, and T."""
    credits = [int(record[156:169]) for record in records if record[145] == "C"]
    body = [
        f"H{1:06d}0041234567890{'MADE-UP UTILITY':40}20122026",
        *(f"D{number:06d}{record}" for number, record in enumerate(records, 2)),
        f"T{len(records) + 2:06d}0041234567890{0:019d}{sum(credits):013d}{len(credits):06d}",
    ]
    return [line.ljust(256) for line in body]
