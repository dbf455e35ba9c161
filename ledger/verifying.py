"""Rebuilds each debtor's figures, and checks that entries, bills and payments agree."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Count, Q

from billing.models import Bill
from billing.models.lighting import LightingBill
from billing.rules.lighting import months_of
from common import bulk
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger import debtors, journal, models, posting
from ledger.rules.entries import BILL, CHARGE_MOVED, MONEY_MOVED, NO_DEBTOR, PAYMENT, Entry, Who
from ledger.rules.receipts import receipts_in
from ledger.rules.revising import recovery
from ledger.rules.settling import Settlement

ENTRIES_AT_ONCE = 20_000
EVERYBODY = Q()
Fault = tuple[Who, Month | None, Reason]

FIGURES_DIFFER = Message(
    "verify_debtor",
    "L3",
    _(
        "The stored balance, security or due date is wrong. "
        "The balance is stored as {stored:baht} baht, and the entries give {baht:baht} baht."
    ),
)
LEGS_DIFFER = Message(
    "verify_legs", "L3", _("The debits and credits of entry {number} are not equal.")
)
NOT_POSTED = Message(
    "verify_not_posted", "L1", _("The bills of this month are not those that the ledger has.")
)
HALF_MOVED = Message(
    "verify_half_moved", "L2", _("What left one owner in this month did not reach another.")
)
RECEIPT_DIFFERS = Message(
    "verify_receipt", "L7", _("The entries for payment {reference} do not add up to it.")
)
WORKLIST_DIFFERS = Message(
    "verify_unmatched", "L7", _("Entry {number} and the list of unmatched money disagree.")
)


def verify_ledger(today: date, which: Q = EVERYBODY) -> Iterator[tuple[str, Month | None, Reason]]:
    """Each difference, with its account's number. It may run beside any other work.

    `which` chooses by the columns that entries and debtors share.
    """
    rows = models.Entry.objects.filter(which).values_list("account", "authority")
    counts = {(a, b): count for a, b, count in rows.annotate(Count("pk")).order_by()}
    figures = models.Debtor.objects.filter(which).values_list("account", "authority")
    whose = [Who(account, "", authority) for account, authority in {*counts, *figures}]
    whose.sort(key=lambda who: who.account_id or 0)
    size = 1 + ENTRIES_AT_ONCE * len(whose) // max(sum(counts.values()), 1)
    for batch in bulk.batches(whose, size):
        if doubted := {who._replace(owner="") for who, *_rest in _faults(batch, today)}:
            with transaction.atomic():  # it may only have changed while we read
                debtors.lock(doubted, today)
                faults = list(_faults(doubted, today))
            names = debtors.names_of(doubted)
            for who, month, reason in faults:
                yield names.get(who._replace(owner=""), ("-",))[0], month, reason


def _faults(whose: Collection[Who], today: date) -> Iterator[Fault]:
    settled = debtors.settlements(whose, today)
    entries = sorted((e for own in settled.values() for e in own.entries), key=lambda e: e.id)
    yield from _in_figures(whose, settled, today)
    if NO_DEBTOR in whose:
        unmatched = debtors.read(models.Entry.objects.filter(account=None, authority=None))
        yield from _in_worklist(unmatched)
        entries += unmatched
    for entry, legs in journal.with_legs(entries):
        if sum(legs.values()):
            yield entry.who, entry.month, LEGS_DIFFER(number=entry.id)
    yield from _in_bills(entries)
    yield from _in_moves(entries)


def _in_figures(
    whose: Collection[Who], settled: dict[Who, Settlement], today: date
) -> Iterator[Fault]:
    rows = {row.who: row for row in models.Debtor.objects.filter(debtors.rows_of(whose))}
    for who in rows.keys() | settled.keys():
        row, own = rows.get(who), settled.get(who)
        if not (row and own and _agree(row, own, today)):
            stored, given = row.balance if row else ZERO, own.balance if own else ZERO
            yield who, None, FIGURES_DIFFER(stored=stored, baht=given)


def _agree(row: models.Debtor, own: Settlement, today: date) -> bool:
    *amounts, due_on = posting.figures_of(own)
    if amounts != [getattr(row, name) for name in posting.FIGURES[:-1]] or recovery(own, today):
        return False
    if sum((each.amount for each in own.owed), ZERO) != max(own.balance, ZERO):
        return False
    if row.safe_through is None or due_on is None:
        return bool(row.safe_through == due_on)
    return bool(row.safe_through <= due_on or row.safe_through < today)  # a plan may have failed


def _in_bills(entries: list[Entry]) -> Iterator[Fault]:
    """Since an account's first posted bill, each must follow on from the last of its month."""
    last: dict[tuple[Who, Month | None], Entry] = {}
    since: dict[Who, int] = {}
    for entry in (each for each in entries if each.kind == BILL):
        key = entry.who._replace(owner=""), entry.month
        if key in last and last[key].bill_id != entry.cancelled_id:
            yield *key, NOT_POSTED()
        last[key] = entry
        if entry.bill_id:
            since.setdefault(key[0], entry.bill_id)
    posted = {key: (e.bill_id, e.owner, e.due_on) for key, e in last.items() if e.bill_id}
    in_force: dict[tuple[Who, Month | None], tuple[int, str, date]] = {
        (who, month): (pk, owner, due_on)
        for who, month, pk, owner, due_on in _bills_in_force({who for who, _month in last})
        if (who, month) in last or pk >= since.get(who, pk + 1)
    }
    for key in posted.keys() | in_force.keys():
        if posted.get(key) != in_force.get(key):
            yield *key, NOT_POSTED()


def _bills_in_force(whose: set[Who]) -> Iterator[tuple[Who, Month, int, str, date]]:
    bills = Bill.objects.in_force().filter(account__among={w.account_id for w in whose} - {None})
    for row in bills.values_list("account", "month", "pk", "owner", "due_on"):
        yield Who(row[0]), *row[1:]
    lighting = LightingBill.objects.filter(
        authority__among={who.authority_id for who in whose} - {None}, cancelled_at=None
    )
    for authority, year, pk, due_on in lighting.values_list("authority", "year", "pk", "due_on"):
        yield Who(None, "", authority), months_of(year)[-1], pk, "", due_on


def _in_moves(entries: list[Entry]) -> Iterator[Fault]:
    moved: dict[tuple[Who, Month | None], Decimal] = defaultdict(Decimal)
    for entry in entries:
        if entry.kind == CHARGE_MOVED:
            moved[entry.who._replace(owner=""), entry.month] += entry.amount
    yield from ((*key, HALF_MOVED()) for key, amount in moved.items() if amount)
    named = {entry.names_id for entry in entries if entry.names_id}
    holder = {entry.root_id: entry.who for entry in entries}
    for root, receipt in receipts_in(posting.family_of(named)).items():
        first, held = receipt.first, sum(each.amount for each in receipt.shares.values())
        adrift = sum(entry.amount for entry in receipt.later if entry.kind == MONEY_MOVED)
        should_hold = ZERO if receipt.reversal or receipt.is_undone else first.amount
        if adrift or (first.kind == PAYMENT and held != should_hold):
            yield holder[root], None, RECEIPT_DIFFERS(reference=first.reference or first.id)


def _in_worklist(unmatched: list[Entry]) -> Iterator[Fault]:
    left: dict[int, Decimal] = defaultdict(Decimal)
    for entry in unmatched:
        left[entry.root_id] += entry.amount
    listed = set(models.Unmatched.objects.values_list("pk", flat=True))
    for root in listed ^ {root for root, amount in left.items() if amount}:
        yield NO_DEBTOR, None, WORKLIST_DIFFERS(number=root)
