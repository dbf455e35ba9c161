"""Short ways to take an account from an unpaid bill to a disconnection."""

from datetime import date, datetime, time

from django.utils import timezone

from events.schedule.due_work import run_due
from service.collecting import acts
from service.models import DebtWarning
from service.orders import dispatching
from tests.support.money import owes
from tests.support.world import OPERATOR

WARNED_ON = date(2027, 1, 11)  # a Monday
LISTED_ON = date(2027, 1, 19)  # a Tuesday


def day(world, on):
    """Move to that day, and do what the scheduler would."""
    world.today = on
    run_due(today=on)


def in_arrears(world, number="H1", baht=500, **columns):
    """It owes that much since 5 January 2027, in an office that follows unpaid bills up."""
    world.switch("has_ledger")
    world.switch("collects")
    account = world.account(number, first_month="2027-01", **columns)
    owes(world, account, baht, month="2026-11", due_on="2027-01-05")
    return account


def stage(account):
    """None if it has no open warning."""
    warning = DebtWarning.objects.filter(account=account, ended_on=None).first()
    return warning and warning.stage


def approve_list(world):
    ids = list(acts.listed().values_list("pk", flat=True))
    return acts.approve(warning_ids=ids, author=OPERATOR, today=world.today, reference="PAPER")


def ordered_off(world, **columns):
    """Returns the account and its open disconnection order, on `LISTED_ON`."""
    account = in_arrears(world, **columns)
    day(world, WARNED_ON)
    day(world, LISTED_ON)
    (order,) = approve_list(world).orders
    return account, order


def done(world, order, **columns):
    row = {"order": order.number, "result": "done", "done_on": world.today}
    return world.load("orders", [row | columns])


def orders(account):
    return list(account.orders.order_by("pk").values_list("kind", "status"))


def visit(world, account, kind="inspect", due_on=None):
    """An order that needs no request."""
    by = {"reason": "High bill", "user": world.user("clerk", "A"), "today": world.today}
    return dispatching.order_visit(account=account, kind=kind, due_on=due_on or world.today, **by)


def at_hour(world, clock, on, hour):
    """Move the clock too, which pages and a reconnection's hours go by."""
    world.today = on
    clock.move_to(timezone.make_aware(datetime.combine(on, time(hour))))
