"""Which release priced a month, and whether a rule has been corrected since."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from typing import Any

from accounts.models import Account, PastMonth
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.opening import opening_state
from accounts.staff.approvals import APPROVED
from billing.models import Bill, Reading
from billing.rules import bill as bill_rules
from common.history import DELETED
from events.close.loading import BEGINNING, FOLD_KINDS, ProgressValues, load, took
from events.close.planning import ByRule, Plan
from events.models import Event, MonthState
from events.rules.facts import Member, Result
from events.rules.fold import work_out
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from formats.records import from_record
from tariffs.rules.rates import Rates
from tariffs.store import rates_as_of

RELEASE = version("faifa")
FIRST_RELEASE = "0.1.0"  # it recorded none

RULE_CORRECTED = Message(
    "rule_corrected",
    "E12",
    _("A billing rule has been corrected since this month was priced (Faifa {then}, now {now})."),
)


def priced_by_others(account_ids: Iterable[int]) -> dict[int, dict[Month, str]]:
    """By account: the months that another release priced, each with that release."""
    found: dict[int, dict[Month, str]] = defaultdict(dict)
    months = MonthState.objects.filter(account__among=account_ids).exclude(release=RELEASE)
    for account, month, release in months.values_list("account", "month", "release"):
        found[account][month] = release or FIRST_RELEASE
    return found


def blame_rules(groups: Sequence[list[Plan]]) -> None:
    """Fill in each plan's `by_rule`.

    A corrected rule is a cause if the facts and rates that gave a bill give another one today.
    """
    changing = [plan for group in groups for plan in group if plan.reworks and plan.changes_bills]
    others = priced_by_others(plan.progress.id for plan in changing)
    rates_then: dict[datetime, Rates] = {}
    for group in groups if others else ():
        suspects = [
            plan for plan in group if _changed_months(plan) & others[plan.progress.id].keys()
        ]
        bills = Bill.objects.filter(account__among=[plan.progress.id for plan in suspects])
        moment = bills.order_by("pk").values_list("issued_at", flat=True).last()
        if moment is None:
            continue
        if moment not in rates_then:
            rates_then[moment] = rates_as_of(moment)
        members = [m for plan in group if (m := _known_at(plan.progress, moment))]
        through = {plan.progress.number: plan.progress.closed_through for plan in group}
        results = work_out(members, rates_then[moment], through)
        for plan in suspects:
            if result := results.get(plan.progress.number):
                plan.by_rule = _by_rule(plan, result, others[plan.progress.id])


def _changed_months(plan: Plan) -> set[Month]:
    return {old.month for old in plan.cancel} | {bill.month for bill, _old in plan.issue}


def _by_rule(plan: Plan, on_old_facts: Result, releases: dict[Month, str]) -> dict[Month, ByRule]:
    stored = {old.month: old.priced() for old in plan.cancel}
    issued = {bill.month: bill for bill, _replaced in plan.issue}
    suspects = releases.keys() & _changed_months(plan)
    return {
        each.month: ByRule(
            RULE_CORRECTED(then=releases[each.month], now=RELEASE),
            alone=_same(each.bill, issued.get(each.month)),
        )
        for each in on_old_facts.closed
        if each.month in suspects and not _same(each.bill, stored.get(each.month))
    }


def _same(one: bill_rules.Bill | None, other: bill_rules.Bill | None) -> bool:
    return one.charges_as(other) if one and other else one is other


def facts_match_history(progresses: list[ProgressValues]) -> bool:
    """Whether nothing has changed a group's facts behind Faifa's back."""
    group = load([progresses], BEGINNING)[0]
    for progress, member in zip(group.progresses, group.members, strict=True):
        known = _known_at(progress, datetime(9000, 1, 1, tzinfo=UTC))
        if known is None or known.state != member.state:
            return False
        for now, then in ((member.events, known.events), (member.readings, known.readings)):
            if len(now) != len(then) or any(fact not in then for fact in now):
                return False
    return True


def _known_at(progress: ProgressValues, moment: datetime) -> Member | None:
    """The account's facts as history has them then; None if it had not been entered."""
    accounts = _rows_at(Account, moment, id=progress.id)
    if not accounts:
        return None
    past = [row.entry for row in _rows_at(PastMonth, moment, account=progress.id)]
    ids = Event.objects.filter(account=progress.id, kind__in=FOLD_KINDS).values("pk")
    return Member(
        progress.number,
        opening_state(from_record(accounts[0].opening, ACCOUNT_COLUMN), past),
        [row.fact for row in _rows_at(Event, moment, id__in=ids) if row.status == APPROVED],
        [row.fact for row in _rows_at(Reading, moment, account=progress.id)],
        partial(took, progress),
    )


def _rows_at(model: Any, moment: datetime, **which: Any) -> list[Any]:
    names = [field.attname for field in model.history.model.tracked_fields]
    versions = model.history.filter(history_date__lte=moment, **which).order_by("history_id")
    latest = {version.id: version for version in versions}
    return [
        model(**{name: getattr(version, name) for name in names})
        for version in latest.values()
        if version.history_type != DELETED
    ]
