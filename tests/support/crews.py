"""Short ways to give a crew its orders."""

from datetime import UTC, datetime, time

from service.orders import dispatching
from tests.support.arrears import LISTED_ON, WARNED_ON, approve_list, day, in_arrears


def give(world, *orders, crew=None):
    """To `world.user("crew")`, unless another is named."""
    by = {"user": world.user("clerk"), "today": world.today}
    dispatching.assign(orders=orders, crew=crew or world.user("crew"), **by)


def visit_for(world, account, kind, crew=None):
    asked = {"reason": "Sparks", "user": world.user("clerk"), "today": world.today}
    order = dispatching.order_visit(account=account, kind=kind, due_on=world.today, **asked)
    give(world, order, crew=crew)
    return order


def requested(world, account, kind, **values):
    """The order that an approved request sends out, given to the crew."""
    request = world.request(account, str(world.today), kind, values, by_crew=True)
    if request.status == "pending":
        world.approve(request)
    give(world, order := account.orders.get(event=request))
    return order


def to_cut(world, clock, *numbers):
    """Orders to cut these accounts off, given to the crew. It is then `LISTED_ON` for pages too."""
    for number in numbers:
        in_arrears(world, number, meter_number=f"M-{number}", kwh_dial=5000, route="R1")
    day(world, WARNED_ON)
    day(world, LISTED_ON)
    clock.move_to(datetime.combine(LISTED_ON, time(3), UTC))
    orders = sorted(approve_list(world).orders, key=lambda order: order.account_id)
    give(world, *orders)
    return orders
