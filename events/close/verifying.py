"""Recomputes every state and bill from the stored facts, and compares."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from msgspec import Struct
from msgspec.structs import replace

from accounts.models import Office
from accounts.rules.state import State
from billing.models.layouts import layout_of
from common import bulk
from common.texts import say
from events.close import loading, releases, repricing
from events.close.loading import ProgressValues
from events.close.present import columns_that_differ
from events.close.verifying_rows import (
    BILL_DAMAGED,
    BILL_MISSING,
    BILL_SURPLUS,
    DAMAGED,
    STATE_DIFFERS,
    UNREADABLE,
    StoredRows,
)
from events.models import MonthState, Progress
from events.rules.facts import Member, Result
from events.rules.fold import work_out
from events.rules.run_report import Finding
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates
from tariffs.store import current_rates, current_revision

SHOWN_DIFFERS = Message("verify_shown", "", _("What the account shows is not what the facts give."))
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


class Verdict(Struct):
    accounts: int = 0
    months: int = 0
    differences: list[Finding] = []
    apart: list[Finding] = []  # out of date or under correction
    by_rule: list[Finding] = []  # a rule has been corrected since


class Span(NamedTuple):
    """The months to check. The stored state before `first` is taken on trust."""

    first: Month = loading.BEGINNING
    last: Month | None = None


EVERY_MONTH = Span()


@dataclass
class _Found:
    months: int
    differences: list[Finding]
    by_rule: list[Finding] = field(default_factory=list)


def verify(
    today: date, rows: QuerySet[Progress] | None = None, span: Span = EVERY_MONTH
) -> Iterator[Verdict]:
    """A verdict for each batch of accounts. It writes nothing, and may run beside the close."""
    layout_of.cache_clear()  # the stored layouts are to be checked too
    every = list(
        (Progress.objects if rows is None else rows).order_by("pk").values_list("pk", flat=True)
    )
    months = MonthState.objects.filter(account__among=every, month__gte=span.first).count()
    for ids in bulk.batches(every, 1 + loading.MONTHS_IN_MEMORY * len(every) // max(months, 1)):
        verdict = _verify(set(ids), span)
        ahead = Progress.objects.filter(pk__among=ids, shown_on__gt=today)
        for number in ahead.values_list("account__number", flat=True):
            verdict.apart.append(Finding(number, Month.containing(today), SHOWN_AHEAD()))
        yield verdict


@bulk.without_collector()
def _verify(ids: set[int], span: Span) -> Verdict:
    verdict = Verdict()
    while ids:
        rates, unmarked = current_rates(), repricing.unmarked_from()
        groups = loading.progress_by_group(Progress.objects.filter(pk__among=ids))
        groups = loading.out_of_date_from(unmarked, groups) if unmarked else groups
        found = _findings(groups, rates, span)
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


def _findings(groups: list[list[ProgressValues]], rates: Rates, span: Span) -> dict[int, _Found]:
    try:
        found = _compared(loading.load(groups, span.first), rates, span.last)
        doubted = [g for g in groups if any(found[progress.id].differences for progress in g)]
        others = releases.priced_by_others(
            progress.id for progresses in doubted for progress in progresses
        )
        for progresses in doubted:
            by_others = any(progress.id in others for progress in progresses)
            if by_others and releases.facts_match_history(progresses):
                _allow_for_rules(progresses, others, found, rates, span)
    except UNREADABLE:
        if len(groups) > 1:
            half = len(groups) // 2
            return _findings(groups[:half], rates, span) | _findings(groups[half:], rates, span)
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
    span: Span,
) -> None:
    """Another release's months may differ from today's rules, unless they are damaged.

    This release's months were priced on from them, so they are checked from there.
    """
    last = max(month for progress in progresses for month in others.get(progress.id, ()))
    since = _compared(loading.load([progresses], max(last + 1, span.first)), rates, span.last)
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


def _compared(loaded: list[loading.Group], rates: Rates, last: Month | None) -> dict[int, _Found]:
    stored = StoredRows(loaded, last)
    found, at_rest = {}, {}
    for group in loaded:
        through = {
            p.number: p.closed_through and min(p.closed_through, last or p.closed_through)
            for p in group.progresses
        }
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
            whole = through[progress.number] == progress.closed_through
            if whole and (present := _state_at_rest(progress, member, result)):
                at_rest[progress.id] = (progress.number, present)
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
