"""The ledger's steps of the benchmark. They run inside the product."""

import time
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from accounts.models import Office
from billing.models import Bill
from billing.models.bills import bill_number
from common import bulk
from events.close import working
from events.close.planning import Target
from events.models import Progress
from formats.bank_files import RECORD
from formats.money import hundredths
from formats.thai import BUDDHIST_ERA
from ledger import posting
from ledger.models import Entry
from ledger.rules.entries import BILL, PAYMENT
from tools.bench import mix
from tools.bench.steps import AUTHOR

CHUNK, MOST_CHUNKS = 4000, 14
NEVER_PAYS = 19  # one account in so many; it shares no factor with the number of offices
GROUP = 100_000  # records between a bank's H and T
BANK = "9990000000000"  # its code, and our account with it


def open_ledger(accounts: int) -> None:
    """As if every office had kept its ledger since before the month that is billed."""
    bills, today = Bill.objects.filter(month=mix.MONTH - 1), timezone.localdate()
    with transaction.atomic():
        Office.objects.update(has_ledger=True)
        for ids in bulk.batches(range(1, accounts + 1), 50_000):
            own = bills.filter(account__gte=ids[0], account__lte=ids[-1])
            posting.post_first_bills(own, ids, today)


def close_both_ways(accounts: int) -> dict[str, float]:
    """Close chunks in turn with and without posting, so that the machine's moods hit both."""
    size, today = min(CHUNK, accounts // 10), timezone.localdate()
    chunks = min(MOST_CHUNKS, accounts // size * 3 // 5) // 2 * 2  # `collections` closes the rest
    seconds = {True: 0.0, False: 0.0}
    for turn in range(chunks):
        posts, ids = turn % 4 in (0, 3), range(turn * size + 1, (turn + 1) * size + 1)
        Office.objects.update(has_ledger=posts)  # which no act allows
        rows = Progress.objects.filter(pk__gte=ids[0], pk__lte=ids[-1])
        target, started = Target(mix.MONTH, account_ids=frozenset(ids)), time.perf_counter()
        working.bring_up_to_date(rows, target=target, author=AUTHOR, today=today)
        if turn >= 2:  # the first two warm the process up
            seconds[posts] += time.perf_counter() - started
    Office.objects.update(has_ledger=True)
    issued = Bill.objects.filter(month=mix.MONTH).count()
    posted = Entry.objects.filter(kind=BILL, month=mix.MONTH).count()
    if not issued == 2 * posted == chunks * size:
        raise RuntimeError(f"{issued} bills and {posted} entries for {chunks * size} accounts")
    return {"each": (chunks - 2) // 2 * size, "with": seconds[True], "without": seconds[False]}


def _payments(count: int) -> Iterator[tuple[int, str, Decimal, int, date]]:
    """Each is half of a bill. The accounts come in no order, and again if there are too few."""
    bills = Bill.objects.filter(month=mix.MONTH - 1, total__gt=0)
    paid = bills.alias(turn=F("account") % NEVER_PAYS).exclude(turn=0).order_by("?")
    rows = paid.values_list("account__number", "total", "pk", "due_on")
    serial = 0
    while serial < count:
        for number, total, pk, due_on in rows[: count - serial].iterator(10_000):
            yield (serial := serial + 1), number, hundredths(total / 2), pk, due_on


def write_table(path: str, count: int) -> None:
    columns, today = ("reference", "account", "amount", "bill", "paid_on"), timezone.localdate()
    rows = (
        dict(zip(columns, (f"R{serial:09d}", number, baht, bill_number(pk), today), strict=True))
        for serial, number, baht, pk, _due_on in _payments(count)
    )
    mix.write(Path(path), rows, columns)


def write_bank_file(path: str, count: int) -> None:
    payments, today = _payments(count), timezone.localdate()
    with Path(path).open("w", encoding="cp874", newline="") as file:
        while group := list(islice(payments, GROUP)):
            satang = sum(int(payment[2] * 100) for payment in group)
            records = [
                ("H", f"{'MADE-UP UTILITY':40}{today:%d%m%Y}"),
                *(("D", _detail(payment, today)) for payment in group),
                ("T", f"{0:019d}{satang:013d}{len(group):06d}"),
            ]
            for place, (kind, rest) in enumerate(records, 1):
                file.write(f"{kind}{place:06d}{BANK}{rest}".ljust(RECORD) + "\r\n")


def _detail(payment: tuple[Any, ...], today: date) -> str:
    serial, number, baht, _pk, due_on = payment
    due = f"{(due_on.year + BUDDHIST_ERA) % 100:02d}{due_on:%m%d}"
    references = f"{number:20}{due:20}{serial:<20}"
    return f"{today:%d%m%Y}101500{'นายสมมติ':50}{references}00010002CCSH{'':7}{int(baht * 100):013d}"


def payments_posted() -> int:
    return Entry.objects.filter(kind=PAYMENT, account__isnull=False).count()
