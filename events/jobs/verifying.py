"""Recomputes every state and bill from the stored facts, and compares."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import msgspec
from django.conf import settings
from django.db.models import TextField
from django.db.models.functions import Cast

from accounts import bulk
from accounts.models import Office
from accounts.rules.state import CLOSED, STATE, State
from billing.models import Bill
from billing.rules.bill import DETAIL
from events.jobs import loading
from events.jobs.loading import Place
from events.jobs.present import columns_that_differ
from events.models import MonthState, Outcome, Progress
from events.rules.facts import Member, MonthResult, Result
from events.rules.fold import work_out
from events.rules.report import Finding
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.stored import UnknownVersion
from tariffs.rules.rates import Rates
from tariffs.store import current_rates, current_revision

UNREADABLE = (msgspec.MsgspecError, UnknownVersion, KeyError, ValueError, ArithmeticError)

STATE_DIFFERS = Message("verify_state", "", _("The stored state is not what the facts give."))
SHOWN_DIFFERS = Message("verify_shown", "", _("What the account shows is not what the facts give."))
BILL_DIFFERS = Message(
    "verify_bill",
    "",
    _("Bill {number} of {billed:baht} baht is not what the facts give ({computed:baht} baht)."),
)
BILL_MISSING = Message(
    "verify_bill_missing", "", _("The facts give a bill of {computed:baht} baht; none is in force.")
)
BILL_SURPLUS = Message(
    "verify_bill_surplus", "", _("The facts give no bill, but {number} is in force.")
)
OUTCOME_DIFFERS = Message(
    "verify_outcome", "", _("The stored outcome of event {event} is not what the facts give.")
)
DAMAGED = Message("verify_damaged", "", _("Stored data of this account cannot be read."))
OUT_OF_DATE = Message(
    "verify_out_of_date",
    "E12",
    _("Out of date from this month; the next close works it out again."),
)
UNDER_CORRECTION = Message(
    "verify_under_correction", "E12", _("Under correction from this month, which is held.")
)


@dataclass
class Verdict:
    accounts: int = 0
    months: int = 0
    differences: list[Finding] = field(default_factory=list)
    apart: list[Finding] = field(default_factory=list)  # out of date or under correction


def verify() -> Iterator[Verdict]:
    """A verdict for each chunk of accounts. It writes nothing, and may run beside the close."""
    after = 0
    rows = Progress.objects.order_by("pk").values_list("pk", flat=True)
    while ids := list(rows.filter(pk__gt=after)[: settings.FAIFA_CHUNK_SIZE // 8 + 1]):
        after = ids[-1]
        yield _verify(set(ids))


@bulk.without_collector()
def _verify(ids: set[int]) -> Verdict:
    verdict = Verdict()
    while ids:
        rates = current_rates()
        groups = loading.places_by_group(Progress.objects.filter(pk__among=ids))
        found = _findings(groups, rates)
        # What changed while it was being read is read again.
        versions = dict(Progress.objects.filter(pk__among=found).values_list("pk", "version"))
        if current_revision() != rates.revision:
            continue
        ids &= versions.keys()
        for places in groups:
            if all(versions.get(place.id) == place.version for place in places):
                for place in places:
                    if place.id in ids:
                        ids.remove(place.id)
                        _add(verdict, place, *found[place.id])
    return verdict


def _add(verdict: Verdict, place: Place, months: int, differences: list[Finding]) -> None:
    verdict.accounts, verdict.months = verdict.accounts + 1, verdict.months + months
    verdict.differences += differences
    if place.redo_from:
        month = loading.month_to_show(place.id, place.redo_from)
        message = UNDER_CORRECTION if place.hold_month == month else OUT_OF_DATE
        verdict.apart.append(Finding(place.number, month, message()))


def _findings(groups: list[list[Place]], rates: Rates) -> dict[int, tuple[int, list[Finding]]]:
    try:
        loaded = loading.load(groups, loading.BEGINNING)
    except UNREADABLE:
        if len(groups) > 1:
            half = len(groups) // 2
            return _findings(groups[:half], rates) | _findings(groups[half:], rates)
        return {
            p.id: (0, [Finding(p.number, p.closed_through or loading.BEGINNING, DAMAGED())])
            for p in groups[0]
        }
    stored = _Stored(loaded)
    found, at_rest = {}, {}
    for group in loaded:
        through = {place.number: place.closed_through for place in group.places}
        results = work_out(group.members, rates, through)
        for place, member in zip(group.places, group.members, strict=True):
            result = results[place.number]
            differences = [
                Finding(place.number, month, reason)
                for month, reason in stored.differences(place.id, result)
                if place.redo_from is None or month < place.redo_from
            ]
            found[place.id] = (len(result.closed), differences)
            if last := _state_at_rest(place, member, result):
                at_rest[place.id] = (place.number, last)
    office_ids = dict(Office.objects.values_list("code", "pk"))
    for account in set().union(*columns_that_differ(at_rest, office_ids).values()):
        number, state = at_rest[account]
        found[account][1].append(Finding(number, state.month or loading.BEGINNING, SHOWN_DIFFERS()))
    return found


def _state_at_rest(place: Place, member: Member, result: Result) -> State | None:
    """The last closed state, if nothing since can have changed what the account shows."""
    state = result.closed[-1].state if result.closed else member.state
    since = state.closed_on or date.min
    moving = place.redo_from or place.wake_on or result.hold or state.deposit
    return None if moving or any(event.on > since for event in member.events) else state


class _Stored:
    """Read as text and decoded one by one, so that a damaged row names its own month."""

    def __init__(self, groups: list[loading.Group]) -> None:
        ids = [place.id for group in groups for place in group.places]
        self.states: dict[int, dict[Month, str]] = defaultdict(dict)
        self.bills: dict[int, dict[Month, Bill]] = defaultdict(dict)
        states = MonthState.objects.filter(account__among=ids)
        for account, month, text in states.values_list(
            "account", "month", Cast("state", TextField())
        ):
            self.states[account][month] = text
        bills = Bill.objects.in_force().filter(account__among=ids).defer("detail")
        for bill in bills.annotate(detail_text=Cast("detail", TextField())):
            self.bills[bill.account_id][bill.month] = bill
        outcomes = Outcome.objects.filter(event__account__among=ids, superseded_at=None)
        self.refusals = dict(outcomes.values_list("event", "refusal"))

    def differences(self, account: int, result: Result) -> Iterator[tuple[Month, Reason]]:
        states, bills = self.states[account], self.bills[account]
        for month in result.closed:
            text, bill = states.pop(month.month, ""), bills.pop(month.month, None)
            try:
                if text != STATE.dumps(month.state) and (
                    not text or STATE.loads(text) != month.state
                ):
                    yield month.month, STATE_DIFFERS()
                if reason := _bill_difference(bill, month):
                    yield month.month, reason
            except UNREADABLE:
                yield month.month, DAMAGED()
            for outcome in month.outcomes:
                if self.refusals.get(outcome.event_id, False) != outcome.refusal:
                    yield month.month, OUTCOME_DIFFERS(event=outcome.event_id)
        for later, bill in sorted(bills.items()):
            yield later, BILL_SURPLUS(number=bill.number)
        # Months after the account closed are kept only while some later fact needs them.
        if states and result.present.status != CLOSED:
            yield min(states), result.hold.reason if result.hold else STATE_DIFFERS()


def _bill_difference(stored: Bill | None, month: MonthResult) -> Reason | None:
    computed = month.bill
    if stored is None:
        return BILL_MISSING(computed=computed.total) if computed else None
    if computed is None:
        return BILL_SURPLUS(number=stored.number)
    stored.detail = DETAIL.loads(stored.detail_text)  # type: ignore[attr-defined]
    if computed.charges_as(stored.priced()):
        return None
    return BILL_DIFFERS(number=stored.number, billed=stored.total, computed=computed.total)
