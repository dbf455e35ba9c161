"""Who may approve what (A). The table is the rules' own."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from accounts.models import Post
from accounts.staff.authority import reach_of
from events.models import Event
from events.requests import event_requests, routing
from events.requests.event_requests import EVENTS
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import FACTORY

LADDER = (
    *("clerk", "branch_manager", "office_manager"),
    *("division_director", "department_director", "head_office"),
)
KW = Decimal(2000)
MONTH = Month(202401)
READING = {"month": Month(202401), "read_on": date(2024, 1, 20), "kwh": KW}
# "manager": the branch manager for classes 1, 2 and 8, and otherwise the office manager.
APPROVERS = [
    ("connect", {}, "manager"),
    ("meter_swap", {}, None),
    ("transformer_change", {"kva": KW}, "manager"),
    ("voltage_change", {"voltage": "high"}, "manager"),
    ("meter_swap", {"reading_day": 22}, None),
    ("meter_swap", {"reading_day": 23}, "manager"),
    ("metering_change", {"low_side": False}, "manager"),
    ("meter_fault", {"from_month": MONTH, "to_month": MONTH, "method": "average"}, "manager"),
    ("export_start", {}, "manager"),
    ("export_end", {}, "manager"),
    ("deposit", {}, "manager"),
    ("deposit", {"allowed_kw": Decimal("29.99")}, "manager"),
    ("deposit", {"allowed_kw": Decimal(30)}, "division_director"),
    ("resume", {}, "manager"),
    ("deposit_breach", {}, None),
    ("disconnect", {}, "manager"),
    ("reconnect", {}, None),
    ("terminate", {}, "manager"),
    ("transfer", {"name": "New owner"}, "manager"),
    ("use_change", {"use": "business"}, "manager"),
    ("make_permanent", {"use": "business"}, "manager"),
    ("tou_request", {}, "manager"),
    ("tou_exit", {}, "manager"),
    ("outage", {"minutes": 60}, None),
    ("maintenance", {}, "division_director"),
    ("minimum_waiver", {}, "department_director"),
    ("concession_change", {"juristic": True}, "manager"),
    ("reading_day_change", {"reading_day": 5}, "manager"),
    ("route_change", {"route": "R2"}, None),
    ("office_change", {"office": "A02101"}, "manager"),
    ("details_correction", {"name": "Spelt right"}, "manager"),
    ("master_join", {"master": "M1", "link": "sub"}, "manager"),
    ("master_leave", {}, "manager"),
    ("standby_start", {"contract_kw": KW, "case": "1"}, "head_office"),
    ("standby_change", {"case": "2"}, "head_office"),
    ("interruptible_start", {"contract_kw": KW, "option": "1"}, "head_office"),
    ("interruptible_change", {"option": "2"}, "head_office"),
    ("interruption", {"complied": "yes"}, None),
    ("contract_end", {}, "head_office"),
    ("unmetered_supply", {"watts": KW, "days": 3}, "manager"),
    ("free_supply", {"ground": "ceremony"}, "manager"),
    ("free_supply", {"ground": "governor"}, "head_office"),
    ("correct_reading", READING, "manager"),
    ("correct_opening", {"amps": 30}, "manager"),
    ("correct_history", {"month": Month(202312), "kwh": KW}, "manager"),
]


def refusal(act, **arguments):
    """The code of the act's refusal, or None. Nothing is kept."""
    try:
        with transaction.atomic():
            act(**arguments)
            transaction.set_rollback(True)
    except Refused as refused:
        return refused.reason.code
    return None


def approval(world, event, user, today=None):
    today = today or world.today
    return refusal(EVENTS.approve, row=event, revision=1, user=user, today=today)


@pytest.mark.parametrize(
    ("like", "manager"),
    [({"use": "residential", "tariff": "1.1.2"}, "branch_manager"), (FACTORY, "office_manager")],
    ids=["home", "factory"],
)
def test_each_role_on_each_kind(world, like, manager):
    """Stored directly, since one account cannot meet every kind's conditions."""
    account, maker = world.account("P1", like), world.user("clerk", name="maker")
    world.account("M1", FACTORY)
    users = {role: world.user(role) for role in LADDER}
    for kind, values, approver in APPROVERS:
        event = event_requests.draft(
            account=account,
            kind=kind,
            on=date(2024, 1, 5),
            values=values,
            today=world.today,
            reason="A reason",
        )
        if approver is None:
            assert routing.role_for(event) == "", kind
            continue
        event.requested_by, event.recorded_at = maker, timezone.now()
        event.save()
        lowest = LADDER.index(manager if approver == "manager" else approver)
        found = [approval(world, event, users[role]) for role in LADDER]
        assert found == ["needs_role"] * lowest + [None] * (len(LADDER) - lowest), (kind, values)


def test_the_tariff_after_counts_as_well_as_the_one_before(world):
    shop = world.account("S1", FACTORY, tariff="2.1")
    small = world.request(shop, "2024-01-05", "transfer", {"documented": True})
    values = {"documented": True, "expected_kw": Decimal(100)}
    large = world.request(shop, "2024-01-05", "transfer", values)
    assert (small.needed_role, large.needed_role) == ("branch_manager", "office_manager")


def test_people_act_within_their_subtree(world):
    main, branch = world.account("H1"), world.account("H2", office="A01102")
    at_main, at_branch = (world.request(a, "2026-12-01", "terminate") for a in (main, branch))
    assert approval(world, at_branch, world.user("office_manager")) is None
    assert approval(world, at_main, world.user("branch_manager", "A01102")) == "out_of_reach"
    assert approval(world, at_main, world.user("office_manager", "A02101")) == "out_of_reach"
    with pytest.raises(Refused, match="out_of_reach"):
        world.request(main, "2026-12-01", "terminate", by=world.user("clerk", "A02101"))


def test_an_acting_officer_has_the_post_between_both_dates(world):
    event = world.request(world.account(), "2026-12-01", "terminate")
    deputy, first, last = world.user("clerk", name="deputy"), date(2027, 1, 4), date(2027, 1, 8)
    office, day = world.offices["A01101"], timedelta(days=1)
    Post.objects.create(
        user=deputy, office=office, role="office_manager", from_on=first, until_on=last
    )
    days = (first - day, first, last, last + day)
    found = [approval(world, event, deputy, today) for today in days]
    assert found == ["needs_role", None, None, "needs_role"]
    assert [post.user for post in routing.approvers(event, first)] == [deputy]
    assert [EVENTS.waiting_for(reach_of(deputy, today)).count() for today in days] == [0, 1, 1, 0]


def test_nobody_decides_their_own_request(world):
    manager, director = world.user("office_manager"), world.user("division_director")
    event = world.request(world.account(), "2026-12-01", "terminate", by=manager)
    assert approval(world, event, manager) == "own_request"
    for act in (EVENTS.reject, EVENTS.return_for_amendment):
        found = refusal(act, row=event, user=manager, today=world.today, comment="No")
        assert found == "own_request"
    assert not EVENTS.waiting_for(reach_of(manager, world.today))
    assert [post.user for post in routing.approvers(event, world.today)] == [director]


def test_an_administrator_and_a_deactivated_manager_approve_nothing(world):
    event = world.request(world.account(), "2026-12-01", "terminate")
    manager = world.user("office_manager")
    User.objects.filter(pk=manager.pk).update(is_active=False)
    assert approval(world, event, User.objects.create_superuser("admin")) == "needs_role"
    assert approval(world, event, manager) == "out_of_reach"
    assert Event.objects.get().status == "pending"
