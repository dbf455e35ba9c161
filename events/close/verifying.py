"""Recomputes every state and bill from the stored facts, and compares."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import msgspec
from django.conf import settings
from django.db.models import TextField
from django.db.models.functions import Cast
from msgspec.structs import replace

from accounts.models import Office
from accounts.rules.state import STATE, TERMINATED, State
from billing.models import Bill
from billing.rules.bill import AMOUNTS, DETAIL, SUBTRACTED
from common import bulk
from common.texts import say
from events.close import loading, releases, repricing
from events.close.loading import ProgressValues
from events.close.present import columns_that_differ
from events.models import MonthState, Outcome, Progress
from events.rules.facts import Member, MonthResult, Result
from events.rules.fold import work_out
from events.rules.run_report import Finding
from formats.money import ZERO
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
BILL_DAMAGED = Message(
    "verify_bill_damaged",
    "",
    _(
        "Bill {number} of {billed:baht} baht is not what the facts give ({computed:baht} baht), "
        "nor what its own lines give."
    ),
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
SHOWN_AHEAD = Message(
    "verify_shown_ahead",
    "",
    _("It was worked out while the clock was ahead; the next close or sweep repairs that."),
)
PRICED_EARLIER = Message("verify_priced_earlier", "E12", _("Priced by Faifa {release}. {text}"))
_DAMAGE = (DAMAGED, BILL_DAMAGED)
UNDER_CORRECTION = Message(
    "verify_under_correction", "E12", _("Under correction from this month, which is held.")
)


@dataclass
class Verdict:
    accounts: int = 0
    months: int = 0
    differences: list[Finding] = field(default_factory=list)
    apart: list[Finding] = field(default_factory=list)  # out of date or under correction
    by_rule: list[Finding] = field(default_factory=list)  # a rule has been corrected since


@dataclass
class _Found:
    months: int
    differences: list[Finding]
    by_rule: list[Finding] = field(default_factory=list)


def verify(today: date) -> Iterator[Verdict]:
    """A verdict for each chunk of accounts. It writes nothing, and may run beside the close."""
    after = 0
    rows = Progress.objects.order_by("pk").values_list("pk", flat=True)
    while ids := list(rows.filter(pk__gt=after)[: settings.FAIFA_CHUNK_SIZE // 8 + 1]):
        after = ids[-1]
        verdict = _verify(set(ids))
        ahead = Progress.objects.filter(pk__among=ids, shown_on__gt=today)
        for number in ahead.values_list("account__number", flat=True):
            verdict.apart.append(Finding(number, Month.containing(today), SHOWN_AHEAD()))
        yield verdict


@bulk.without_collector()
def _verify(ids: set[int]) -> Verdict:
    verdict = Verdict()
    while ids:
        rates, unmarked = current_rates(), repricing.unmarked_from()
        groups = loading.progress_by_group(Progress.objects.filter(pk__among=ids))
        groups = loading.out_of_date_from(unmarked, groups) if unmarked else groups
        found = _findings(groups, rates)
        # What changed while it was being read is read again.
        versions = dict(Progress.objects.filter(pk__among=found).values_list("pk", "version"))
        if current_revision() != rates.revision:
            continue
        ids &= versions.keys()
        for progresses in groups:
            if all(versions.get(progress.id) == progress.version for progress in progresses):
                for progress in progresses:
                    if progress.id in ids:
                        ids.remove(progress.id)
                        _add(verdict, progress, found[progress.id])
    return verdict


def _add(verdict: Verdict, progress: ProgressValues, found: _Found) -> None:
    verdict.accounts, verdict.months = verdict.accounts + 1, verdict.months + found.months
    verdict.differences += found.differences
    verdict.by_rule += found.by_rule
    if progress.redo_from:
        month = loading.month_to_show(progress.id, progress.redo_from)
        message = UNDER_CORRECTION if progress.hold_month == month else OUT_OF_DATE
        verdict.apart.append(Finding(progress.number, month, message()))


def _findings(groups: list[list[ProgressValues]], rates: Rates) -> dict[int, _Found]:
    try:
        found = _compared(loading.load(groups, loading.BEGINNING), rates)
        doubted = [g for g in groups if any(found[progress.id].differences for progress in g)]
        others = releases.priced_by_others(
            progress.id for progresses in doubted for progress in progresses
        )
        for progresses in doubted:
            by_others = any(progress.id in others for progress in progresses)
            if by_others and releases.facts_match_history(progresses):
                _allow_for_rules(progresses, others, found, rates)
    except UNREADABLE:
        if len(groups) > 1:
            half = len(groups) // 2
            return _findings(groups[:half], rates) | _findings(groups[half:], rates)
        return {
            p.id: _Found(0, [Finding(p.number, p.closed_through or loading.BEGINNING, DAMAGED())])
            for p in groups[0]
        }
    return found


def _allow_for_rules(
    progresses: list[ProgressValues],
    others: dict[int, dict[Month, str]],
    found: dict[int, _Found],
    rates: Rates,
) -> None:
    """Another release's months may differ from today's rules, unless they are damaged.

    This release's months were priced on from them, so they are checked from there.
    """
    last = max(month for progress in progresses for month in others.get(progress.id, ()))
    since = _compared(loading.load([progresses], last + 1), rates)
    for progress in progresses:
        old = [each for each in found[progress.id].differences if each.month <= last]
        states_differ = {each.month for each in old if each.reason.message is STATE_DIFFERS}
        own = found[progress.id] = _Found(found[progress.id].months, since[progress.id].differences)
        for each in (each for each in old if each not in own.differences):
            release = others.get(progress.id, {}).get(each.month)
            # A month's state says whether it had a bill.
            lone = each.reason.message in (BILL_MISSING, BILL_SURPLUS)
            if each.reason.message is SHOWN_DIFFERS:
                continue
            if not release or each.reason.message in _DAMAGE or (lone and not states_differ):
                own.differences.append(each)
            else:
                reason = PRICED_EARLIER(release=release, text=say(each.reason))
                own.by_rule.append(replace(each, reason=reason))


def _compared(loaded: list[loading.Group], rates: Rates) -> dict[int, _Found]:
    stored = _Stored(loaded)
    found, at_rest = {}, {}
    for group in loaded:
        through = {progress.number: progress.closed_through for progress in group.progresses}
        results = work_out(group.members, rates, through)
        for progress, member in zip(group.progresses, group.members, strict=True):
            result, state = results[progress.number], member.state
            after = state.month if state.month and state.closed_on else 0
            differences = [
                Finding(progress.number, month, reason)
                for month, reason in stored.differences(progress.id, after, result)
                if progress.redo_from is None or month < progress.redo_from
            ]
            found[progress.id] = _Found(len(result.closed), differences)
            if last := _state_at_rest(progress, member, result):
                at_rest[progress.id] = (progress.number, last)
    office_ids = dict(Office.objects.values_list("code", "pk"))
    for account in set().union(*columns_that_differ(at_rest, office_ids).values()):
        number, state = at_rest[account]
        shown = Finding(number, state.month or loading.BEGINNING, SHOWN_DIFFERS())
        found[account].differences.append(shown)
    return found


def _state_at_rest(progress: ProgressValues, member: Member, result: Result) -> State | None:
    """The last closed state, if nothing since can have changed what the account shows."""
    state = result.closed[-1].state if result.closed else member.state
    since = state.closed_on or date.min
    moving = progress.redo_from or progress.wake_on or result.hold or state.deposit
    return None if moving or any(event.on > since for event in member.events) else state


class _Stored:
    """Read as text and decoded one by one, so that a damaged row names its own month."""

    def __init__(self, groups: list[loading.Group]) -> None:
        ids = [progress.id for group in groups for progress in group.progresses]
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

    def differences(
        self, account: int, after: int, result: Result
    ) -> Iterator[tuple[Month, Reason]]:
        states = {month: text for month, text in self.states[account].items() if month > after}
        bills = {month: bill for month, bill in self.bills[account].items() if month > after}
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
        if states and result.present.status != TERMINATED:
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
    differs = BILL_DIFFERS if _adds_up(stored) else BILL_DAMAGED
    return differs(number=stored.number, billed=stored.total, computed=computed.total)


def _adds_up(bill: Bill) -> bool:
    """Whether its totals are those of its own lines."""
    totals = dict.fromkeys(AMOUNTS, ZERO)
    for line in bill.detail.lines:
        column = line.kind.column
        totals[column] += line.amount
        totals["total"] += -line.amount if column in SUBTRACTED else line.amount
    return all(getattr(bill, column) == total for column, total in totals.items())
