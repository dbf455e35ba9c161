"""Bills one account while its customer waits at the counter."""

from dataclasses import replace
from datetime import date

from django.contrib.auth.models import User

from accounts.models import Account
from accounts.rules.roles import CLERK
from accounts.staff.approvals import APPROVED
from accounts.staff.authority import reach_of
from common.history import Author
from events.close import loading, trials
from events.close.loading import Group
from events.close.planning import Plan, Target, plan
from events.close.runs import role_to_close
from events.close.working import CRASHED, bring_up_to_date
from events.models import Event, Progress
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates

LEAVING = ("terminate", "transfer", "deposit")  # the kinds of event with which a customer leaves

NOT_AS_SHOWN = Message(
    "bill_now_changed",
    "",
    _("The bill has changed since it was shown, so nothing was issued. Check the new amount."),
)


def plan_now(group: Group, account_id: int, today: date) -> Plan:
    """What billing the account today would store. The group may hold facts that are not stored."""
    return _planned(group, account_id, today)[0]


def preview(account: Account, today: date) -> Plan:
    return plan_now(loading.load_account(account.pk), account.pk, today)


def _planned(group: Group, account_id: int, today: date) -> tuple[Plan, Target]:
    def through(month: Month) -> tuple[Plan, Target]:
        target = Target(month, account_ids=frozenset([account_id]))
        copy = replace(group, members=list(group.members))  # planning takes readings out of it
        plans = plan([copy], current_rates(), target, today)[0]
        return next(each for each in plans if each.progress.id == account_id), target

    this_month = Month.containing(today)
    found, target = through(this_month)
    # T5: supply that ends after this month's reading ends in the next billing month.
    state = found.last_closed
    is_over = state.month == this_month and (state.closed_on or today) < today
    if is_over and state.has_supply and not found.present.has_supply:
        return through(this_month + 1)
    return found, target


def role_needed(account: Account, user: User, today: date) -> str:
    """A clerk's will do once the customer's leaving is approved: that was the manager's say."""
    leaving = Event.objects.filter(
        account=account, kind__in=LEAVING, status=APPROVED, on__lte=today
    )
    closed_on = Progress.objects.get(pk=account.pk).closed_on
    return CLERK if leaving.filter(on__gt=closed_on or date.min).exists() else role_to_close(user)


def bill_now(account: Account, *, shown: str, user: User, today: date) -> bool:
    """Issue what `preview` gave, and return whether there was anything to issue.

    `shown` is `summary` of that preview.
    """
    reach = reach_of(user, today)
    reach.require(account.office_id)
    role = role_needed(account, user, today)
    planned, target = _planned(loading.load_account(account.pk), account.pk, today)
    if not planned.changes_bills:
        return False
    reach.require(account.office_id, role)

    def as_shown(groups: list[list[Plan]]) -> list[list[Plan]]:
        own = next(each for each in groups[0] if each.progress.id == account.pk)
        if own.changes_bills and summary(own) != shown:
            differs.append(own)
            return []
        return groups

    differs: list[Plan] = []
    rows = Progress.objects.filter(pk=account.pk)
    bring_up_to_date(
        rows,
        target=target,
        author=Author.of(user),
        today=today,
        allow=as_shown,
        on_stored=lambda plans: trials.forget([account.pk]),
    )
    if differs:
        raise Refused(NOT_AS_SHOWN())
    if (hold := rows.get().hold) and hold.message is CRASHED:
        raise Refused(hold)
    return True


def summary(planned: Plan) -> str:
    return " ".join(trials.changes_of(planned))
