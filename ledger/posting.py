"""The one writer of entries, and of the figures kept from them. Callers hold the debtors' locks."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import F, QuerySet, Value

from billing.models import Bill
from common import bulk, locks
from formats.reasons import REASON
from ledger import debtors, models, signals
from ledger.rules import revising
from ledger.rules.charges import FORGIVING
from ledger.rules.entries import BILL, NO_DEBTOR, PAYMENT, PLAN_TERMS, Entry, Who
from ledger.rules.receipts import Receipt, receipts_in
from ledger.rules.revising import Revision
from ledger.rules.settling import Settlement

_ENTRY, _DEBTOR = models.Entry._meta.db_table, models.Debtor._meta.db_table
_COLUMNS = tuple("happened_on" if n == "on" else n for n in Entry.__struct_fields__[:-1])
FIGURES = ("balance", "cash_security", "guarantee", "written_off", "safe_through")
_WRITTEN = (*FIGURES, "changed_on")


_unannounced: ContextVar[dict[int, bool] | None] = ContextVar("unannounced", default=None)


def announce(account_ids: Collection[int], today: date, *, of_state: bool = False) -> None:
    """Tell the layers above, in this transaction, that these accounts' money changed.

    With `of_state` it may be their requests, facts or state instead.
    """
    if (waiting := _unannounced.get()) is not None:
        waiting.update({each: of_state or waiting.get(each, False) for each in account_ids})
    elif account_ids:
        signals.accounts_changed.send(None, account_ids=account_ids, today=today, of_state=of_state)


@contextmanager
def as_one_change(account_ids: Iterable[int], today: date) -> Iterator[None]:
    """Announce these accounts' state, and all else that changes, at the end and never half done."""
    changed = dict.fromkeys(account_ids, True)
    outer = _unannounced.set(changed)
    try:
        yield
    finally:
        _unannounced.reset(outer)
    for of_state in (True, False):
        announce([each for each in changed if changed[each] is of_state], today, of_state=of_state)


def post(entries: Sequence[Entry], today: date) -> None:
    if not entries:
        return
    # A payment can only bring a balance down and a due date later, so it needs no settling.
    unusual = {e.who for e in entries if e.kind != PAYMENT or e.undoes or not e.account_id}
    if NO_DEBTOR in unusual:  # the caller may have locked only the account that the money names
        locks.lock(locks.UNMATCHED)
    last_id = bulk.last_id(models.Entry)
    _insert(entries)
    accounts = {entry.account_id for entry in entries if entry.account_id}
    _add_up(accounts - {who.account_id for who in unusual}, last_id, today)
    refresh(unusual - {NO_DEBTOR}, today)
    if NO_DEBTOR in unusual:
        _track_unmatched(last_id)
    announce(accounts, today)


def post_revisions(revisions: Sequence[Revision], today: date) -> None:
    if revisions:
        post(entries_for(revisions, today), today)


def entries_for(revisions: Sequence[Revision], today: date) -> list[Entry]:
    """What `post_revisions` would post."""
    whose = {revision.entry.who for revision in revisions}
    # Only what was waived or written off, or a change of owner, adds anything to a revision.
    forgiven = models.Entry.objects.filter(debtors.rows_of(whose), kind__in=FORGIVING)
    special = {Who(*row) for row in forgiven.values_list(*Who._fields)}
    special |= {r.entry.who for r in revisions if r.was_owed_by not in (None, r.entry.who)}
    return revising.entries_for(revisions, debtors.settlements(special, today))


def post_first_bills(bills: QuerySet[Bill], account_ids: Collection[int], today: date) -> None:
    """`bills` are these accounts', for months that were never closed. SQL alone copies them."""
    if not account_ids:
        return
    last_id = bulk.last_id(models.Entry)
    columns: dict[str, Any] = {
        "account_id": F("account"),
        "owner": F("owner"),
        "kind": Value(BILL),
        "undoes": Value(False),
        "amount": F("total"),
        "booked_on": F("issued_on"),
        "office_id": F("office"),
        "month": F("month"),
        "due_on": F("due_on"),
        "bill_id": F("pk"),
    }
    select, params = bills.order_by("pk").values_list(*columns.values()).query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {_ENTRY} ({', '.join(columns)}) {select}", params)
    _add_up(account_ids, last_id, today)
    announce(account_ids, today)


def refresh(whose: Collection[Who], today: date) -> dict[Who, Settlement]:
    """Settle these debtors afresh, and store their figures."""
    found = debtors.settlements(whose, today) if whose else {}
    if recoveries := [e for each in found.values() if (e := revising.recovery(each, today))]:
        _insert(recoveries)
        found |= debtors.settlements([entry.who for entry in recoveries], today)
    _store_figures(found, today)
    return found


def figures_of(settled: Settlement) -> tuple[Any, ...]:
    """The values of `FIGURES`."""
    return (
        *(settled.balance, settled.cash_security, settled.guarantee),
        *(settled.written_off, settled.next_due_on),
    )


def _insert(entries: Sequence[Entry]) -> None:
    day = cache(lambda on: on and str(on))  # a file of a million payments has a few dates
    rows = (
        (
            e.account_id,
            e.owner,
            e.authority_id,
            e.kind,
            int(e.amount * 100),
            day(e.booked_on),
            e.office_id,
            e.month and int(e.month),
            e.charge_id,
            day(e.due_on),
            day(e.on),
            e.names_id,
            e.undoes,
            e.bill_id,
            e.cancelled_id,
            None if e.vat is None else int(e.vat * 100),
            e.channel,
            e.reference,
            e.attempt,
            e.imported_in_id,
            e.author,
            e.note and REASON.dumps(e.note),
            e.terms and PLAN_TERMS.dumps(e.terms),
        )
        for e in entries
    )
    bulk.insert(models.Entry, _COLUMNS, rows)


def _add_up(account_ids: Collection[int], after_id: int, today: date) -> None:
    """Add these accounts' new first bills or payments to their figures, in one statement."""
    if not account_ids:
        return
    new = models.Entry.objects.filter(bulk.added_for(account_ids, after_id))
    select, params = new.values("account_id", "owner", "amount", "due_on").query.sql_with_params()
    old_day, new_day = f"{_DEBTOR}.safe_through", "excluded.safe_through"
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {_DEBTOR} (account_id, owner, {', '.join(_WRITTEN)}) "
            "SELECT account_id, owner, sum(amount), 0, 0, 0, "
            "CASE WHEN sum(amount) > 0 THEN min(due_on) END, %s "
            f"FROM ({select}) AS added WHERE true GROUP BY account_id, owner "
            "ON CONFLICT (account_id, owner) DO UPDATE SET changed_on = excluded.changed_on, "
            f"balance = {_DEBTOR}.balance + excluded.balance, safe_through = CASE "
            f"WHEN {_DEBTOR}.balance + excluded.balance <= 0 THEN NULL "
            f"WHEN {old_day} IS NULL OR {new_day} < {old_day} THEN {new_day} ELSE {old_day} END "
            "RETURNING account_id, written_off",
            (today, *params),
        )
        refresh([Who(account) for account, written_off in cursor.fetchall() if written_off], today)


def _store_figures(found: Mapping[Who, Settlement], today: date) -> None:
    wanted = {who: (*figures_of(settled), today) for who, settled in found.items()}
    stored = models.Debtor.objects.filter(debtors.rows_of(found))
    changed = {}
    for pk, account, owner, authority, *figures in stored.values_list(
        "pk", *Who._fields, *_WRITTEN
    ):
        if (now := wanted.pop(Who(account, owner, authority))) != tuple(figures):
            changed[pk] = now
    bulk.update(models.Debtor, _WRITTEN, changed)
    models.Debtor.objects.bulk_create(
        models.Debtor(**who._asdict(), **dict(zip(_WRITTEN, figures, strict=True)))
        for who, figures in wanted.items()
    )


def _track_unmatched(after_id: int) -> None:
    nobodys = models.Entry.objects.filter(account=None, authority=None)
    touched = {entry.root_id for entry in debtors.read(nobodys.filter(pk__gt=after_id))}
    left: dict[int, Decimal] = defaultdict(Decimal)
    office_of = {}
    for entry in family_of(touched):
        if entry.who == NO_DEBTOR:
            left[entry.root_id] += entry.amount
            office_of[entry.root_id] = entry.office_id
    models.Unmatched.objects.filter(pk__among=touched).delete()
    models.Unmatched.objects.bulk_create(
        models.Unmatched(entry_id=root, office_id=office_of[root]) for root in left if left[root]
    )


def family_of(root_ids: Collection[int]) -> list[Entry]:
    """These entries, and all that have since taken them back or moved them."""
    rows = models.Entry.objects
    later = rows.filter(names__isnull=False, names__among=root_ids)
    return debtors.read(rows.filter(pk__among=root_ids)) + debtors.read(later)


def find_receipts(references: Collection[str]) -> dict[tuple[str, str], Receipt]:
    """The latest under each reference and channel, which may have been undone."""
    rows = models.Entry.objects.filter(attempt__isnull=False, reference__among=references)
    family = family_of(list(rows.values_list("pk", flat=True)))
    return {
        (each.first.reference or "", each.first.channel or ""): each
        for each in receipts_in(family).values()
    }
