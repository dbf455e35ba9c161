"""The card on an account's page: how far its unpaid bills have come, and what comes next."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from accounts.models import Account
from accounts.rules.roles import MANAGER
from accounts.rules.state import DISCONNECTED, TERMINATED
from accounts.staff.authority import Reach
from common.texts import say, say_date
from events.models.requests import UNDER_WAY
from events.worklist import fees
from faifa.office.filters import moment
from formats.money import ZERO
from formats.thai import show_baht
from ledger.models import Policy
from service.collecting.acts import DEFERRED, MOST_DEFERRALS
from service.collecting.brakes import Brakes
from service.collecting.cases import Case, cases_of
from service.collecting.facts import Facts, circumstances
from service.models import Cut, Dispute, WorkOrder
from service.models.orders import DISCONNECT, OPEN, RECONNECT
from service.orders.dispatching import holds_on
from service.rules.cuts import DAYS_TO_TERMINATION, HOURS_TO_RECONNECT
from service.rules.protection import LIFE_SUPPORT, has_life_support
from service.rules.warnings import (
    LISTED,
    ORDERED,
    Position,
    new_warning,
    overdue_debt,
    total,
)


class Line(NamedTuple):
    text: str
    clause: str = ""  # of the supply contract; none where the rule is our own reading


@dataclass(frozen=True)
class Standing:
    stage: str
    lines: list[Line]
    case: Case | None
    order: WorkOrder | None
    dispute: Dispute | None
    may_defer: bool
    may_register: bool
    is_manager: bool


def standing_of(account: Account, reach: Reach, today: date) -> Standing | None:
    """None where nothing is followed up, or left over from when it was."""
    warning = account.warnings.filter(ended_on=None).first()
    cut = account.cuts.filter(ended_on=None).select_related("warning", "termination").last()
    dispute = account.disputes.filter(ended_on=None).first()
    if not (
        warning or cut or dispute or (account.office.collects and account.status != TERMINATED)
    ):
        return None
    case = cases_of([warning], today)[0] if warning else None
    orders = account.orders.filter(status=OPEN, kind=RECONNECT if cut else DISCONNECT)
    order = orders.first() if cut or warning else None
    position = Facts([account.pk], today).position(account.pk)
    if cut:
        lines = _after_cut(cut, order, position, today)
    else:
        lines = _warned(case, order) if case else _not_warned(account, position, today)
    stage = DISCONNECTED if cut else warning.stage if warning else ""
    deferrals = warning.deferrals.count() if warning else 0
    return Standing(
        *(stage, list(lines), case, order, dispute),
        may_defer=stage in (LISTED, ORDERED) and deferrals < MOST_DEFERRALS,
        may_register=not has_life_support(circumstances({account.pk: account})[account.pk], today),
        is_manager=reach.has(MANAGER, account.office_id),
    )


def _not_warned(account: Account, position: Position, today: date) -> Iterator[Line]:
    policy = Policy.current()
    coming = new_warning(position, today, policy.least_overdue, policy.warning_days)
    if coming is None:
        yield Line(_("No warning is open."))
        return
    text = _("%(baht)s baht is overdue. The next daily run will give a written warning.")
    yield Line(text % {"baht": show_baht(total(coming.debt))}, "5.2")
    if brake := Brakes(today).on(account.office_id, account.route):
        yield Line(f"{_('Stopped for now:')} {say(brake)}")


def _warned(case: Case, order: WorkOrder | None) -> Iterator[Line]:
    warning, today, last = case.warning, case.today, {"on": say_date(case.warning.last_day)}
    is_deferred = case.deferred_through is not None and case.deferred_through >= today
    if warning.stage == DISCONNECTED:
        yield Line(
            _("It has no supply, but not by a cut for this debt. Paying does not reconnect it.")
        )
        return
    if why := case.protection:
        clause = "10.2" if why.message is LIFE_SUPPORT else ""
        yield Line(f"{_('It is not cut off while this holds:')} {say(why)}", clause)
    elif order and order.warning_id:
        text = _("A crew may disconnect it from %(on)s. Payment calls the order off at once.")
        yield Line(text % {"on": say_date(order.due_on)}, "5.3")
        if not (is_deferred or case.brake) and (hold := holds_on([order], today).get(order.pk)):
            yield Line(f"{_('Stopped for now:')} {say(hold)}")
    elif warning.stage == LISTED:
        yield Line(
            _("A manager may now order it off. Payment takes it off the list at once."), "5.3"
        )
    elif today <= warning.last_day:
        yield Line(_("If it is unpaid after %(on)s, it goes on the manager's list.") % last, "5.2")
    else:
        yield Line(_("Its time is up. The next daily run puts it on the manager's list."), "5.3")
    if is_deferred:
        yield Line(say(DEFERRED(on=case.deferred_through)), "5.3")
    if case.brake:
        yield Line(f"{_('Stopped for now:')} {say(case.brake)}")


def _to_reconnect(cut: Cut, position: Position, today: date) -> tuple[Decimal, Decimal]:
    """What is overdue apart from the fee, and what is unpaid of the fee."""
    fee = {each.charge for each in fees.standing_charges([cut.account_id])[f"cut {cut.pk}"]}
    debt = [each for each in overdue_debt(position.settled, today) if each[0] not in fee]
    return total(debt), sum(map(position.settled.unpaid, fee), ZERO)


def _after_cut(
    cut: Cut, order: WorkOrder | None, position: Position, today: date
) -> Iterator[Line]:
    yield Line(_("Supply was cut for debt on %(on)s.") % {"on": say_date(cut.cut_on)})
    if order:
        due = moment(order.due_at) if order.due_at else say_date(order.due_on)
        text = _("A reconnection is ordered, and due by %(due)s.") % {"due": due}
        yield Line(f"{text} {say(order.cause)}", "5.4")
        return
    debt, fee = _to_reconnect(cut, position, today)
    text = _(
        "To be reconnected within %(hours)s hours, the customer pays %(sum)s baht: "
        "%(debt)s overdue, and %(fee)s of the fee."
    )
    baht = {"sum": show_baht(debt + fee), "debt": show_baht(debt), "fee": show_baht(fee)}
    yield Line(text % (baht | {"hours": str(HOURS_TO_RECONNECT)}), "5.3–5.5")
    if cut.termination and cut.termination.status in UNDER_WAY:
        yield Line(_("A request to terminate waits. Payment withdraws it."), "13.2")
    elif not cut.termination and debt and position.owner == cut.warning.owner:
        last = cut.cut_on + timedelta(days=DAYS_TO_TERMINATION)
        text = _("If it is unpaid after %(on)s, a request to terminate is made.")
        yield Line(text % {"on": say_date(last)}, "13.2")
