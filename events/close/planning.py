"""Works groups out and compares the result with what is stored. Nothing here writes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from accounts.models import Office
from accounts.rules.state import ACTIVE, State
from billing.models import Bill
from billing.rules import bill as bill_rules
from billing.rules.doubts import DOUBTS
from billing.rules.readings import REGULAR, Reading
from common.bulk import Many
from events.close.loading import Group, ProgressValues
from events.models import ManualHold
from events.rules.facts import Hold, Member, MonthResult, Result
from events.rules.fold import work_out
from events.rules.groups import MEMBER_UNREAD
from events.rules.measuring import NO_CUT_READING, NO_READING
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates

HELD_BY_HAND = Message(
    "held_by_hand", "A", _("Held by {user}: {reason}. Release the hold when that is settled.")
)
READING_AHEAD = Message(
    "reading_ahead",
    "T5",
    _(
        "The reading for {month:month} is dated {on:date}, which has not come. "
        "It is billed from that day. If the date is wrong, correct it."
    ),
)
_FOR_WANT_OF_A_READING = {NO_READING.code, NO_CUT_READING.code, MEMBER_UNREAD.code}


@dataclass(frozen=True)
class Target:
    """How far to close. By default only the months that are already closed are worked out again."""

    month: Month | None = None
    on_schedule: bool = False  # every month whose reading day has passed
    account_ids: frozenset[int] | None = None  # the members of a group that `month` is for

    def month_for(self, progress: ProgressValues, state: State, today: date) -> Month | None:
        month = self.month
        if self.on_schedule:
            month = Month.containing(today)
            month = month if month.day(state.reading_day) < today else month - 1
            # `state` can be from before a change of reading day, as a group may start further back.
            if progress.next_month and progress.reading_due_on and progress.reading_due_on < today:
                month = max(month, progress.next_month)
        if self.account_ids is not None and progress.id not in self.account_ids:
            month = None
        closed = progress.closed_through
        return closed if month is None or (closed and closed > month) else month


class ByRule(NamedTuple):
    reason: Reason
    alone: bool  # the late news adds nothing to the change


@dataclass(slots=True)
class Plan:
    """What should be stored for one account."""

    progress: ProgressValues
    member: Member
    closed: list[MonthResult]
    hold: Hold | None
    open: Sequence[MonthResult] = ()  # from the last of `closed` up to today
    issue: Sequence[tuple[bill_rules.Bill, Bill | None]] = ()  # each with the one it replaces
    cancel: Sequence[Bill] = ()
    by_rule: dict[Month, ByRule] | None = None  # months that a corrected rule changes
    waits_until: date | None = None  # the day of a reading that is dated ahead
    base: Month | None = None  # of the stored state that it goes on from
    last_closed: State = field(init=False)
    present: State = field(init=False)
    after: int = field(init=False)  # the months after this one are being worked out; 0 for all
    reworks: bool = field(init=False)  # some of them have been closed before
    has_news: bool = field(init=False)  # more than ordinary months' readings and a change of rates

    def __post_init__(self) -> None:
        state = self.member.state
        self.last_closed = self.present = self.closed[-1].state if self.closed else state
        self.after = state.month if state.month and state.closed_on else 0
        self.reworks = (self.progress.closed_through or 0) > self.after
        self.has_news = self._has_news()

    def go_on_to(self, today: date, rates: Rates) -> None:
        """Apply the events since the last closed month."""
        since_closed = replace(self.member, state=self.last_closed)
        result = work_out([since_closed], rates, None, today)[self.progress.number]
        self.open, self.present = result.open, result.present
        self.has_news = self._has_news()

    def _has_news(self) -> bool:
        state, progress = self.member.state, self.progress
        if self.member.events or state.status != self.present.status:
            return True
        if progress.only_repriced and state.status == ACTIVE:
            return False
        return bool(progress.wake_on or self.reworks)

    @property
    def changes_bills(self) -> bool:
        return bool(self.cancel or self.issue)

    def covers(self, month: Month) -> bool:
        """Whether this plan decides the month. A hold leaves it and the later ones as they are."""
        return month > self.after and (self.hold is None or month < self.hold.month)


def plan(groups: Sequence[Group], rates: Rates, target: Target, today: date) -> list[list[Plan]]:
    """A plan for each member of each group."""
    ids = Many(progress.id for group in groups for progress in group.progresses)
    in_force = ManualHold.objects.filter(account__among=ids, released_at=None).select_related(
        "held_by"
    )
    manual_holds = {manual_hold.account_id: manual_hold for manual_hold in in_force}
    careful = set(Office.objects.filter(holds_doubtful=True).values_list("code", flat=True))
    planned = []
    for group in groups:
        limits, through, ahead = {}, {}, _leave_out_readings_ahead(group, rates, today)
        for progress, member in zip(group.progresses, group.members, strict=True):
            limit = limits[progress.id] = target.month_for(progress, member.state, today)
            # A held month is tried even if it is not to be closed, to see if it is still held.
            held = progress.hold_month
            through[progress.number] = held if held and held > (limit or 0) else limit
        results, plans = work_out(group.members, rates, through), []
        for progress, member in zip(group.progresses, group.members, strict=True):
            result, manual_hold = results[progress.number], manual_holds.get(progress.id)
            each = _within(
                progress, member, result, limits[progress.id], manual_hold, careful, today
            )
            each.base = group.bases.get(progress.id) if each.after else None
            if each.hold and _is_not_due(each, today):
                each.hold = None
            if ahead:
                _wait_for(ahead, each, today)
            if member.events or each.last_closed.deposit:
                each.go_on_to(today, rates)
            plans.append(each)
        planned.append(plans)
    _compare_bills([each for plans in planned for each in plans])
    return planned


def _leave_out_readings_ahead(group: Group, rates: Rates, today: date) -> dict[int, Reading]:
    """No reading is billed before its day. Returns each account's first one that must wait."""
    ahead = {}
    for index, member in enumerate(group.members):
        for reading in member.readings:
            if reading.read_on > today:
                break
        else:
            continue
        progress = group.progresses[index]
        later = [reading for reading in member.readings if reading.read_on > today]
        waiting = [reading for reading in later if _must_wait(reading, member, progress, rates)]
        if waiting:
            kept = [reading for reading in member.readings if reading not in waiting]
            group.members[index] = replace(member, readings=kept)
            ahead[progress.id] = min(waiting, key=lambda reading: reading.read_on)
    return ahead


def _must_wait(reading: Reading, member: Member, progress: ProgressValues, rates: Rates) -> bool:
    """Not if the meter has no supply then: no bill takes it, and its month may close sooner."""
    if _is_billed(reading, progress):
        return False
    if member.state.has_supply and not member.events:
        return True
    days = (reading.read_on - timedelta(days=1), reading.read_on)
    return any(work_out([member], rates, None, d)[member.number].present.has_supply for d in days)


def _is_billed(reading: Reading, progress: ProgressValues) -> bool:
    """A final bill closes its month early, so a closed month's bill may lack the reading."""
    if reading.kind == REGULAR:
        first, is_closed = reading.month, reading.month <= (progress.closed_through or 0)
    else:
        first, is_closed = reading.month - 1, reading.read_on <= (progress.closed_on or date.min)
    if not is_closed:
        return False
    bills = Bill.objects.in_force().filter(account=progress.id, month__gte=first)
    return not bills or any(r.read_on == reading.read_on for b in bills for r in b.detail.readings)


def _is_not_due(plan: Plan, today: date) -> bool:
    """A month is not held for want of a reading whose day has not come."""
    assert plan.hold is not None
    month, reason = plan.hold.month, plan.hold.reason
    if month <= (plan.progress.closed_through or 0) or reason.code not in _FOR_WANT_OF_A_READING:
        return False
    return str(reason.figures.get("on", month.day(plan.last_closed.reading_day))) > str(today)


def _wait_for(ahead: dict[int, Reading], plan: Plan, today: date) -> None:
    """A month that is not over simply waits. One that is overdue is held, as the date is odd."""
    first = ahead.get(plan.progress.id) or min(ahead.values(), key=lambda reading: reading.read_on)
    plan.waits_until, hold = first.read_on, plan.hold
    if hold and hold.month >= first.month and hold.reason.code in _FOR_WANT_OF_A_READING:
        is_closed = hold.month <= (plan.progress.closed_through or 0)  # E12: its bill must stay
        if not is_closed and hold.month.day(plan.last_closed.reading_day) >= today:
            plan.hold = None
        elif plan.progress.id in ahead:
            plan.hold = Hold(hold.month, READING_AHEAD(month=first.month, on=first.read_on))


def _within(
    progress: ProgressValues,
    member: Member,
    result: Result,
    limit: Month | None,
    manual_hold: ManualHold | None,
    careful_offices: set[str],
    today: date,
) -> Plan:
    """The result, less what a person or the office has chosen to hold, and less later months."""
    closed, hold = result.closed, result.hold
    if manual_hold:
        first = progress.redo_from or progress.next_month
        if closed and not progress.closed_through:  # new facts may have moved its first month
            first = closed[0].month
        closed = [month for month in closed if first and month.month < first]
        reason = HELD_BY_HAND(
            user=manual_hold.held_by.get_username(), reason=manual_hold.reason.rstrip(".")
        )
        hold = Hold(first, reason) if first else None
    elif careful_offices and member.state.holder.office in careful_offices:
        for index, month in enumerate(closed):
            doubt = next((note for note in month.notes if note.code in DOUBTS), None)
            if doubt and month.month > (progress.closed_through or 0):
                closed, hold = closed[:index], Hold(month.month, doubt)
                break
    if closed and closed[-1].month > (limit or 0):
        closed = [month for month in closed if limit and month.month <= limit]
    while closed and _is_still_to_come(closed[-1], progress, member, today):
        closed = closed[:-1]
    return Plan(progress, member, closed, hold)


def _is_still_to_come(
    month: MonthResult, progress: ProgressValues, member: Member, today: date
) -> bool:
    """A month without supply needs no reading, so only the calendar says that it is not over."""
    if month.bill or month.month <= (progress.closed_through or 0):
        return False
    taken = (reading for reading in member.readings if reading.read_on <= today)
    read = any(r.month == month.month and r.kind == REGULAR for r in taken)
    return not read and (month.state.closed_on or today) > today


def _compare_bills(plans: list[Plan]) -> None:
    """E12: a bill whose lines or owner differ is replaced, and the others keep their numbers."""
    reworked: dict[int, list[int]] = defaultdict(list)
    for each in plans:
        if each.reworks:
            reworked[each.after].append(each.progress.id)
    stored: dict[int, dict[Month, Bill]] = defaultdict(dict)
    for after, ids in reworked.items():
        for bill in Bill.objects.in_force().filter(account__among=ids, month__gt=after):
            stored[bill.account_id][bill.month] = bill
    for each in plans:
        bills = [month.bill for month in each.closed if month.bill]
        old = stored.get(each.progress.id)
        if not old:
            each.issue = [(bill, None) for bill in bills]
            continue
        same = {bill.month for bill in bills if _is_stored_as(bill, old.get(bill.month))}
        each.issue = [(bill, old.get(bill.month)) for bill in bills if bill.month not in same]
        each.cancel = [b for month, b in old.items() if each.covers(month) and month not in same]


def _is_stored_as(bill: bill_rules.Bill, stored: Bill | None) -> bool:
    return stored is not None and stored.total == bill.total and bill.charges_as(stored.priced())
