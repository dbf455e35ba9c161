"""Marks accounts whose facts or rates have changed, in the transaction that changes them (E12)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby, starmap
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import Case, F, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Coalesce, Concat, Least

from accounts.models import Account
from accounts.rules.state import ACTIVE
from accounts.staff.approvals import APPROVED, WITHDRAWN
from billing.models import Reading
from billing.rules.readings import CUT, REGULAR
from common import bulk
from events.close.account_locks import lock_all_with_groups, locked, with_their_groups
from events.close.loading import BEGINNING
from events.models import Event, MonthState, Progress
from events.rules import findings
from formats.months import Month
from formats.reasons import REASON, Reason
from ledger.posting import announce

BATCH = 10_000


class ChangedFact(NamedTuple):
    """A fact of `month` or, if it has a date, of the month that the date falls in."""

    account_id: int
    month: Month
    on: date | None = None
    is_reading: bool = False

    @classmethod
    def dated(cls, account_id: int, on: date, *, is_reading: bool = False) -> "ChangedFact":
        # Start a month early: if that month was read late, this date may still belong to it.
        return cls(account_id, Month.containing(on) - 1, on, is_reading)

    @classmethod
    def of_reading(cls, account_id: int, kind: str, month: Month, read_on: date) -> "ChangedFact":
        if kind == CUT:
            return cls.dated(account_id, read_on, is_reading=True)
        return cls(account_id, month, None, True)


def mark(news: Iterable[ChangedFact], cause: Reason, today: date) -> bool:
    """Mark the accounts, and return whether a job has work. `news` is in account order.

    If it may exceed one batch, call `lock_all_with_groups` first.
    """
    woken = False
    by_account = ((key, list(items)) for key, items in groupby(news, itemgetter(0)))
    for batch in bulk.batches(by_account, BATCH):
        woken |= _mark_batch(dict(batch), cause, today)
    return woken


def mark_readings(readings: QuerySet[Reading], cause: Reason, today: date) -> bool:
    """`mark` for the readings of a whole file. The routine ones never leave the database."""
    accounts = Progress.objects.filter(pk__in=readings.values("account"))
    lock_all_with_groups(accounts)
    routine = Q(
        kind=REGULAR,
        month__gte=F("account__progress__next_month"),
        account__status=ACTIVE,
        account__progress__group=None,
        account__progress__hold_month=None,
        account__progress__estimated_from=None,
        account__progress__redo_from=None,
    )
    others = readings.alias(is_routine=Case(When(routine, then=True), default=False))
    facts = others.filter(is_routine=False).order_by("account")
    items = facts.values_list("account", "kind", "month", "read_on").iterator(BATCH)
    woken = mark(starmap(ChangedFact.of_reading, items), cause, today)
    accounts.update(finished=False, **_changes(None))
    return woken


def _mark_batch(news: dict[int, list[ChangedFact]], cause: Reason, today: date) -> bool:
    fields = ("pk", "group", "closed_through", "closed_on", "estimated_from", "hold_month")
    rows = list(locked(with_their_groups(news)).values_list(*fields))
    unsettled = Account.objects.filter(pk__among=news).exclude(status=ACTIVE)
    not_active = set(unsettled.values_list("pk", flat=True))
    for account, month in [*_estimates_in_doubt(rows, news), *_findings_in_doubt(news)]:
        news[account].append(ChangedFact(account, month))
    in_group: dict[int, list[ChangedFact]] = defaultdict(list)
    for account, group, *_rest in rows:
        if group and account in news:
            # By month alone, since the members' months end on different days.
            first = min(item.month for item in news[account])
            in_group[group].append(ChangedFact(account, first, None, _is_routine(news[account])))

    marked: dict[tuple[Month | None, bool], list[int]] = defaultdict(list)
    for account, group, closed_through, closed_on, _estimated_from, hold_month in rows:
        items = in_group[group] if group else news[account]
        late = [
            item.month
            for item in items
            if closed_through
            and (item.on <= closed_on if item.on else item.month <= closed_through)
        ]
        routine = account not in not_active and _is_routine(items)
        marked[min(late, default=None), bool(late or hold_month or not routine)].append(account)
    for (redo_from, woken), accounts in marked.items():
        changes = _changes(today if woken else None, redo_from, cause)
        Progress.objects.filter(pk__among=accounts).update(finished=False, **changes)
    news_of = [account for (_month, woken), ids in marked.items() if woken for account in ids]
    announce(news_of, today, of_state=True)
    return bool(news_of)


def _findings_in_doubt(news: dict[int, list[ChangedFact]]) -> Iterator[tuple[int, Month]]:
    """F1: a finding, or a fact before its date, changes the months that it covers.

    Withdrawn ones count too, since the news may be that very withdrawal.
    """
    found = Event.objects.filter(
        account__among=news, kind=findings.KIND, status__in=(APPROVED, WITHDRAWN)
    )
    for event in found.only("account", "on", "record"):
        if min(item.month for item in news[event.account_id]) <= Month.containing(event.on):
            yield event.account_id, event.values["from_month"]


def _is_routine(items: list[ChangedFact]) -> bool:
    """The month's ordinary reading of an active account changes nothing until the close."""
    return all(item.is_reading and not item.on for item in items)


def _estimates_in_doubt(
    rows: list[Any], news: dict[int, list[ChangedFact]]
) -> list[tuple[int, Month]]:
    """R3: a reading can lower the estimates before it. Gives the first month of each such run."""
    found = []
    late: dict[Month, list[int]] = defaultdict(list)
    for account, _group, closed_through, _closed_on, estimated_from, _hold_month in rows:
        if months := [item.month for item in news.get(account, ()) if item.is_reading]:
            if estimated_from:
                found.append((account, estimated_from))
            if closed_through and min(months) <= closed_through:
                late[min(months)].append(account)
    for month, accounts in late.items():
        before = MonthState.objects.filter(account__among=accounts, month=month - 1)
        for account, _month, state, _base in before.unpacked():
            if state.estimates:
                found.append((account, state.estimates.first_month))
    return found


def mark_from_opening(
    account_ids: Iterable[int], cause: Reason, today: date, *, quiet: bool = False
) -> bool:
    """For a change to accounts' opening facts or earlier months: all their months are in doubt.

    `quiet` is for earlier months, which cannot change what a never-billed account shows.
    """
    members = list(locked(with_their_groups(account_ids)).values_list("pk", flat=True))
    rows = Progress.objects.filter(pk__among=members)
    rows.filter(closed_through=None).update(**_changes(None if quiet else today))
    billed = rows.exclude(closed_through=None)
    marked = billed.update(finished=False, **_changes(today, BEGINNING, cause))
    announce(members, today, of_state=True)
    return bool(marked) or not quiet


def mark_repriced(rows: QuerySet[Progress], first_month: Month, cause: Reason, today: date) -> bool:
    """Of these locked rows, mark all that were priced or held on rates that have changed."""
    billed = rows.filter(closed_through__gte=first_month)
    held = rows.filter(hold_month__gte=first_month, waits=True)
    alone = Case(When(wake_on=None, redo_from=None, then=True), default="only_repriced")
    marked = billed.update(**_changes(today, first_month, cause) | {"only_repriced": alone})
    announce(list(billed.values_list("pk", flat=True)), today)
    return bool(marked + held.update(**_changes(today)))


def wake(account_ids: Iterable[int], today: date) -> None:
    """Have a job look at these accounts, which the caller has locked."""
    Progress.objects.filter(pk__among=account_ids).update(**_changes(today))


def _changes(
    wake_on: date | None, redo_from: Month | None = None, cause: Reason | None = None
) -> dict[str, Any]:
    changes: dict[str, Any] = {"version": F("version") + 1, "waits": False}
    if wake_on:
        changes |= {"wake_on": _earlier("wake_on", wake_on), "only_repriced": False}
    if redo_from and cause:
        changes["redo_from"] = _earlier("redo_from", redo_from)
        line = Value(REASON.dumps(cause) + "\n")
        changes["cause_lines"] = Concat("cause_lines", line, output_field=TextField())
    return changes


def _earlier(name: str, value: object) -> Least:
    given = Value(value, output_field=Progress._meta.get_field(name))  # type: ignore[arg-type]
    return Least(Coalesce(name, given), given)
