"""The reports on cuts, reconnections and late orders."""

from decimal import Decimal

from django.urls import reverse

from analysis.reports.figures import REPORTS, Figures, KeptRows
from events.requests.event_requests import EVENTS
from formats.months import Month
from service.rules.days import A_DAY
from tests.support.arrears import (
    LISTED_ON,
    WARNED_ON,
    approve_list,
    at_hour,
    day,
    done,
    in_arrears,
    visit,
)
from tests.support.pages import signed_in

ASKED = {"office": "A01101", "first": "2027-01", "last": "2027-02"}


def worked_out(world, *codes):
    """Each report's rows, once all its pages have opened."""
    client = signed_in(world.user("office_manager"))
    client.post(reverse("office:figures", args=[codes[0]]), ASKED)
    (job,) = [job for job in world.work() if job.kind == Figures.code]
    for code in codes:
        for view in (*REPORTS[code].groups, "rows"):
            page = client.get(reverse("office:figures", args=[code]), ASKED | {"by": view})
            assert page.context["rows"] and "None" not in page.text
        yield list(KeptRows(job, REPORTS[code], Figures().result_of(job)[code].rows))


def test_cuts_and_the_time_to_reconnect(world, clock):
    names = ("SOON", "SLOW", "PAPER", "OLD_PAPER", "BY_HAND", "UNDONE", "PAID")
    accounts = {name: in_arrears(world, name) for name in names}
    in_arrears(world, "FAR", office="A02101")
    day(world, WARNED_ON)
    at_hour(world, clock, LISTED_ON, 9)
    day(world, LISTED_ON)
    cutting = approve_list(world).orders
    world.pay(accounts["PAID"], 500)
    for order in cutting:
        done(world, order, kwh=80)
    manager = {"user": world.user("office_manager"), "today": world.today}
    EVENTS.withdraw(accounts["UNDONE"].events.get(), comment="Wrong account", **manager)
    for name in names[:4]:
        world.pay(accounts[name], 500)
    next_day = LISTED_ON + A_DAY
    for name, keyed_on, hour, done_on in (
        ("SOON", next_day, 8, next_day),
        ("SLOW", next_day, 10, next_day),
        ("PAPER", next_day + A_DAY, 9, next_day),
        ("OLD_PAPER", next_day + A_DAY, 9, LISTED_ON),
    ):
        at_hour(world, clock, keyed_on, hour)
        done(world, accounts[name].orders.get(kind="reconnect"), done_on=done_on)
    world.happened(accounts["BY_HAND"], str(next_day), "reconnect")
    world.settle(accounts["BY_HAND"])

    cuts, reconnections = worked_out(world, "cuts", "reconnections")
    assert cuts == [(Month.of(2027, 1), "A01101", 7, 6, 1, 5)]
    verdicts = {r.account: (r.in_time, r.too_late, r.time_unknown) for r in reconnections}
    assert verdicts == {
        "SOON": (1, 0, 0),
        "SLOW": (0, 1, 0),
        "PAPER": (0, 0, 1),
        "OLD_PAPER": (1, 0, 0),
    }
    hours = {row.account: round(row.hours) for row in reconnections if row.hours is not None}
    assert hours == {"SOON": Decimal(23), "SLOW": Decimal(25)}


def test_late_orders_are_those_open_past_their_day(world, clock):
    account, start = world.account(), world.today
    visit(world, account, "inspect")
    visit(world, account, "test", start + A_DAY)
    visit(world, account, "reading", start + 8 * A_DAY)
    done(world, visit(world, world.account("H2")))
    at_hour(world, clock, start + 8 * A_DAY, 9)
    (rows,) = worked_out(world, "late")
    found = [(row.work, row.days_late, row.over_a_week, row.without_crew) for row in rows]
    assert found == [("order_inspect", 8, 1, 1), ("order_test", 7, 0, 1)]
