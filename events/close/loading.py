"""Reads accounts' states and facts from the database, as the fold takes them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from accounts.models import Account, Office, PastMonth
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.meters import Measured
from accounts.rules.opening import opening_state
from accounts.rules.state import Entry, State
from accounts.rules.strictness import NORMAL
from accounts.staff.approvals import APPROVED
from billing.models import Bill, Reading
from billing.rules import readings as reading_rules
from common.bulk import Many
from events.models import Event, MonthState, Progress
from events.rules import facts, findings
from events.rules.facts import Member
from events.rules.kinds.columns import COLUMN
from events.rules.kinds.declared import EFFECTS
from formats.money import ZERO
from formats.months import Month
from formats.records import from_record

BEGINNING = Month(190001)
MONTHS_IN_MEMORY = 12_000
LONGEST_GUESS = 60  # months, for an account that is out of date from its beginning
FOLD_KINDS = list(EFFECTS)


class ProgressValues(NamedTuple):
    """An account's `Progress`, as plain values."""

    id: int
    number: str
    tariff: str  # as the account shows it
    version: int
    group: int | None
    closed_through: Month | None
    closed_on: date | None
    next_month: Month | None
    reading_due_on: date | None
    redo_from: Month | None
    hold_month: Month | None
    wake_on: date | None
    cause_lines: str
    unchecked_from: Month | None
    only_repriced: bool


@dataclass(slots=True)
class Group:
    """`members` are in the order of `progresses`. Their months are worked out from `start`."""

    progresses: list[ProgressValues]
    start: Month
    members: list[Member]
    bases: dict[int, Month]  # of the stored states that were read, by account

    def member(self, account_id: int) -> Member:
        return self.members[[progress.id for progress in self.progresses].index(account_id)]


def _progresses(rows: QuerySet[Progress]) -> list[ProgressValues]:
    columns = ("pk", "account__number", "account__tariff", *ProgressValues._fields[3:])
    values = rows.order_by("pk").values_list(*columns)
    return list(map(ProgressValues._make, values))


def progress_by_group(rows: QuerySet[Progress]) -> list[list[ProgressValues]]:
    """The groups of these accounts, each whole. Read this first: it has the versions."""
    progresses = _progresses(rows)
    groups: dict[int | None, list[ProgressValues]] = defaultdict(list)
    if shared := {progress.group for progress in progresses if progress.group}:
        for progress in _progresses(Progress.objects.filter(group__among=shared)):
            groups[progress.group].append(progress)
    return [[progress] for progress in progresses if not progress.group] + list(groups.values())


def out_of_date_from(
    month: Month, groups: Iterable[list[ProgressValues]]
) -> list[list[ProgressValues]]:
    """The groups as a change of rates from that month would mark them."""
    return [
        [
            each._replace(redo_from=min(each.redo_from or month, month))
            if (each.closed_through or 0) >= month
            else each
            for each in group
        ]
        for group in groups
    ]


def in_parts(
    groups: list[list[ProgressValues]], through: Month | None
) -> Iterator[list[list[ProgressValues]]]:
    """As many groups at a time as have about `MONTHS_IN_MEMORY` months to work out."""
    part: list[list[ProgressValues]] = []
    months = 0
    for progresses in groups:
        part.append(progresses)
        for progress in progresses:
            first, last = (
                progress.redo_from or progress.next_month,
                through or progress.closed_through,
            )
            months += min(last - first, LONGEST_GUESS) + 1 if first and last and first < last else 1
        if months >= MONTHS_IN_MEMORY:
            yield part
            part, months = [], 0
    if part:
        yield part


def month_to_show(account_id: int, month: Month) -> Month:
    """`BEGINNING` is no month to show to staff: they get the account's first."""
    if month != BEGINNING:
        return month
    months = MonthState.objects.filter(account=account_id).order_by("month")
    return months.values_list("month", flat=True).first() or month


def load_account(account_id: int, since: Month | None = None) -> Group:
    return load(progress_by_group(Progress.objects.filter(pk=account_id)), since)[0]


def load(groups: Sequence[list[ProgressValues]], since: Month | None = None) -> list[Group]:
    """Each group from its first month that is open or out of date, or from `since` if earlier.

    With `since=BEGINNING` nothing but the stored facts is used.
    """
    bases: dict[int, Month] = {}
    loaded = [Group(progresses, _start(progresses, since), [], bases) for progresses in groups]
    states = _states(loaded, bases)
    events = _events(states)
    while events and (further := [group for group in loaded if _goes_back_for(group, events)]):
        earlier = _states(further, bases)
        states, events = states | earlier, events | _events(earlier)
    readings = _readings(states)
    levels = dict(Office.objects.exclude(doubt_level=NORMAL).values_list("code", "doubt_level"))
    for group in loaded:
        group.members = [
            Member(
                progress.number,
                states[progress.id],
                events.get(progress.id, ()),
                readings[progress.id],
                partial(took, progress) if (progress.closed_through or 0) >= group.start else None,
                states[progress.id],
                levels.get(states[progress.id].holder.office, NORMAL),
            )
            for progress in group.progresses
        ]
    return loaded


def took(progress: ProgressValues, month: Month, reading: Measured) -> bool:
    """See `Member.took`. The fold asks only about dials that it would hold, which is rare."""
    stored = MonthState.objects.filter(account=progress.id, month=month).first()
    bill = Bill.objects.in_force().filter(account=progress.id, month=month).first()
    if bill is None:  # a master of separate meters, or a first few days, has use but no bill
        return bool(stored and stored.state.has_supply)
    return any(
        (r.read_on, r.dials) == (reading.read_on, reading.dials) for r in bill.detail.readings
    )


def _start(progresses: list[ProgressValues], since: Month | None) -> Month:
    start = min([progress.redo_from or progress.next_month or BEGINNING for progress in progresses])
    return min(start, since) if since else start


def _states(groups: list[Group], bases: dict[int, Month]) -> dict[int, State]:
    """The state before each group's start. The start goes back over unsettled estimates (R3)."""
    states: dict[int, State] = {}
    while groups:
        wanted: dict[Month, list[int]] = defaultdict(list)
        found: dict[int, State] = {}
        for group in groups:
            for progress in group.progresses:
                if progress.closed_through and group.start != BEGINNING:
                    wanted[min(group.start - 1, progress.closed_through)].append(progress.id)
        for month, ids in wanted.items():
            rows = MonthState.objects.filter(account__among=Many(ids), month=month)
            for account, _month, state, base in rows.unpacked():
                found[account], bases[account] = state, base
        new = [
            progress.id
            for group in groups
            for progress in group.progresses
            if progress.id not in found
        ]
        states |= found | (opening_states(new) if new else {})
        groups = [group for group in groups if _goes_back(group, states)]
    return states


def _goes_back(group: Group, states: dict[int, State]) -> bool:
    start = group.start
    for progress in group.progresses:
        if estimates := states[progress.id].estimates:
            group.start = min(group.start, estimates.first_month)
    return group.start != start


def _goes_back_for(group: Group, events: dict[int, list[facts.Event]]) -> bool:
    """A finding is decided on the months before its date (F1)."""
    start = group.start
    for progress in group.progresses:
        for event in events.get(progress.id, ()):
            if event.kind == findings.KIND:
                group.start = min(group.start, findings.reaches_back_to(event))
    return group.start != start


def past_entries(account_ids: Iterable[int]) -> dict[int, list[Entry]]:
    entries: dict[int, list[Entry]] = defaultdict(list)
    past = PastMonth.objects.filter(account__among=account_ids)
    for account, month, kwh, kw, charge in past.values_list(
        "account", "month", "kwh", "kw", "demand_charge"
    ):
        # `or ZERO`: a field that is its default is left out of the stored state.
        entries[account].append(Entry(month, kwh, kw or ZERO, charge or ZERO))
    return entries


def opening_states(account_ids: list[int]) -> dict[int, State]:
    entries = past_entries(account_ids)
    return {
        account: opening_state(from_record(opening, ACCOUNT_COLUMN), entries.get(account, ()))
        for account, opening in Account.objects.filter(pk__among=account_ids).values_list(
            "pk", "opening"
        )
    }


def _events(states: dict[int, State]) -> dict[int, list[facts.Event]]:
    since = min((state.closed_on or date.min for state in states.values()), default=date.min)
    rows = Event.objects.filter(
        account__among=Many(states), on__gt=since, status=APPROVED, kind__in=FOLD_KINDS
    ).values_list(
        "account", "pk", "kind", "on", "record", "requested_on", "exception", "credit_month"
    )
    events: dict[int, list[facts.Event]] = defaultdict(list)
    rest: list[Any]
    for account, number, kind, on, record, *rest in rows:
        if on > (states[account].closed_on or date.min):
            events[account].append(
                facts.Event(number, kind, on, from_record(record, COLUMN), *rest)
            )
    return events


def _readings(states: dict[int, State]) -> dict[int, list[reading_rules.Reading]]:
    after: dict[Any, list[int]] = defaultdict(list)
    for account, state in states.items():
        after[state.month if state.closed_on else BEGINNING].append(account)
    readings: dict[int, list[reading_rules.Reading]] = {account: [] for account in states}
    for month, ids in after.items():
        # A cut reading belongs to the month of its date, which may be later than the one it names.
        wanted = Q(month__gt=month) | Q(kind=reading_rules.CUT)
        rows = Reading.objects.filter(wanted, account__among=Many(ids), month__gt=month - 3)
        for account, *values in rows.values_list(
            "account", *reading_rules.Reading.__struct_fields__
        ):
            readings[account].append(reading_rules.Reading(*values))
    return readings


def members_of(ids: Collection[int], month: Month) -> dict[int, tuple[ProgressValues, Member]]:
    """These accounts, by id, loaded from that month. The rest of their groups is left out."""
    groups, wanted = load(progress_by_group(Progress.objects.filter(pk__among=ids)), month), {*ids}
    pairs = (pair for group in groups for pair in zip(group.progresses, group.members, strict=True))
    return {pair[0].id: pair for pair in pairs if pair[0].id in wanted}
