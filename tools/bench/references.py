"""What the product is measured against. These run inside the product, and return seconds."""

import csv
import time
from datetime import date
from statistics import median

from django.conf import settings
from django.db import connection, transaction
from django.db.models import F, TextField
from django.db.models.functions import Cast
from django.utils import timezone

from accounts.models import Account, Office
from accounts.rules.packed_state import pack
from billing import batches
from billing.issuing import Issued, usual_due_date
from billing.models import Bill, Reading
from billing.models.batches import Unbatched
from billing.rules.bill import FIGURES
from common import bulk
from events.close import account_locks, loading
from events.models import Event, MonthState, Progress
from events.rules.facts import Member
from events.rules.fold import work_out
from formats.money import ZERO
from ledger import posting
from ledger.models import Debtor, Entry
from ledger.rules.entries import BILL
from tariffs.rules.rates import Rates
from tariffs.store import current_rates
from tools.bench.mix import MONTH

BASELINE_BATCH = 50


def baseline(sample: int) -> float:
    """Seconds for an account: the median of batches, after one that warms the process up."""
    rates, today = current_rates(), timezone.localdate()
    office_ids = dict(Office.objects.values_list("code", "pk"))
    ids = list(Account.objects.order_by("pk").values_list("pk", flat=True)[:sample])
    seconds = []
    for batch in bulk.batches(ids, BASELINE_BATCH):
        started = time.perf_counter()
        for account_id in batch:
            _close_plainly(account_id, rates, office_ids, today)
        seconds.append((time.perf_counter() - started) / len(batch))
    return median(seconds[1:])


@transaction.atomic
def _close_plainly(account_id: int, rates: Rates, office_ids: dict[str, int], today: date) -> None:
    """The same fold and the same rows, by `create()` and by `save()` with history."""
    account = Account.objects.select_for_update().get(pk=account_id)
    (last,) = MonthState.objects.filter(account=account, month=MONTH - 1).unpacked()
    readings = [r.fact for r in Reading.objects.filter(account=account, month=MONTH)]
    events = [e.fact for e in Event.objects.filter(account=account, on__gt=last.state.closed_on)]
    member = Member(account.number, last.state, events, readings)
    (month,) = work_out([member], rates, MONTH)[account.number].closed
    state, priced = month.state, month.bill
    assert priced is not None and state.closed_on is not None
    own = {"account": account, "month": MONTH}
    packed = pack(state, with_rest=True)
    MonthState.objects.create(**own, closed_on=state.closed_on, revision=0, packed=packed)
    own |= {"office_id": office_ids[priced.holder.office], "due_on": usual_due_date(today)}
    bill = Bill.objects.create(
        **own,
        issued_at=timezone.now(),
        issued_on=today,
        **{name: getattr(priced.holder, name) for name in ("name", "address", "route", "owner")},
        **{
            name: getattr(priced, name)
            for name in ("tariff", "detail", "provisional", "estimated", *FIGURES)
        },
    )
    Unbatched.objects.create(bill=bill, office_id=bill.office_id, cancels=False)
    posted = {"kind": BILL, "amount": bill.total, "bill_id": bill.pk, "undoes": False}
    Entry.objects.create(**own, **posted, owner=bill.owner, booked_on=today)
    nothing = dict.fromkeys(posting.FIGURES[:-1], ZERO)
    debtor, _new = Debtor.objects.get_or_create(account=account, owner=bill.owner, defaults=nothing)
    debtor.balance += bill.total
    debtor.safe_through = debtor.safe_through or bill.due_on
    debtor.save()
    account.tariff = state.tariff
    account.save()


def floor(part: int, parts: int) -> float:
    """The close's bulk reads and writes with no rules: what is read as text is written back.

    It does every `parts`th chunk, so that as many processes can share it as there were workers.
    """
    ids = list(Progress.objects.order_by("pk").values_list("pk", flat=True))
    chunks = list(bulk.batches(ids, settings.FAIFA_CHUNK_SIZE))[part::parts]
    names = [
        str(f.column)
        for f in Bill._meta.concrete_fields
        if f.column not in ("id", "account_id", "month")
    ]
    with connection.cursor() as cursor:  # last month's first bills stand in for this month's
        columns = ", ".join(names)
        cursor.execute(f"SELECT {columns} FROM billing_bill ORDER BY id LIMIT {len(chunks[0])}")
        bills = [[str(v) if hasattr(v, "year") else v for v in row] for row in cursor.fetchall()]
    month, closed_on = int(MONTH), MONTH.day(20)
    started = time.perf_counter()
    for chunk in chunks:
        with bulk.without_collector():
            loading.progress_by_group(Progress.objects.filter(pk__among=chunk))
            states = MonthState.objects.filter(account__among=chunk, month=MONTH - 1)
            texts = [(row[0], row[4].partition(",null,")[0]) for row in states.texts()]  # as packed
            readings = Reading.objects.filter(account__among=chunk, month__gt=MONTH - 1)
            list(readings.values_list("account", "month", "read_on", Cast("figures", TextField())))
            list(Event.objects.filter(account__among=chunk, on__gt=closed_on).values_list("pk"))
            with transaction.atomic():
                list(account_locks.locked(chunk).values_list("pk", "version"))
                bulk.insert(
                    MonthState,
                    ("account_id", "month", "closed_on", "revision", "state"),
                    [(account, month, str(closed_on), 0, text) for account, text in texts],
                )
                rows = [
                    (account, month, *bill) for account, bill in zip(chunk, bills, strict=False)
                ]
                issued = Issued(bulk.last_id(Bill))
                bulk.insert(Bill, ("account_id", "month", *names), rows)
                own = issued.of(chunk)
                batches.queue(own, cancels=False)
                posting.post_first_bills(own, chunk, timezone.localdate())
                Progress.objects.filter(pk__among=chunk).update(
                    version=F("version") + 1, closed_through=MONTH, next_month=MONTH + 1
                )
    return time.perf_counter() - started


def bare_import(path: str) -> float:
    """Read the file, and bulk insert its rows into the readings' table with its constraints."""
    columns = ("account_id", "month", "read_on", "figures", "kind", "estimated", "confirmed")
    started = time.perf_counter()
    with open(path, encoding="utf-8", newline="") as file, transaction.atomic():
        rows = csv.reader(file)
        next(rows)
        for batch in bulk.batches(rows, 10_000):
            found = Account.objects.filter(number__among=[row[0] for row in batch])
            ids = dict(found.values_list("number", "pk"))
            bulk.insert(
                Reading,
                columns,
                [
                    (
                        ids[number],
                        int(month.replace("-", "")),
                        on,
                        f'[1,[{{"kwh":"{kwh}"}}]]',
                        "regular",
                        False,
                        False,
                    )
                    for number, month, on, kwh in batch
                ],
            )
    return time.perf_counter() - started
