"""Deactivating somebody, and handing on their open work."""

from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.models import Post, Route, RouteReader
from accounts.staff import people, readers
from accounts.staff.approvals import OWN_REQUEST
from common import history
from events.models import Task
from events.requests.event_requests import EVENTS
from events.rules.staff_work import CHECK_METER
from events.worklist import task_acts
from events.worklist.opening import new_task, open_tasks
from faifa import leaving, tokens
from formats.reasons import Refused
from ledger.requests import MONEY
from service.orders import dispatching
from tests.support.access import ADMINISTRATOR, Scene
from tests.support.money import ask, billed
from tests.support.pages import signed_in
from tests.support.world import OPERATOR


@pytest.fixture
def leaver(world):
    """A manager who also reads, with a task, a request, a route and a token."""
    user, account = world.user("branch_manager", name="leaver"), world.account(route="R7")
    Post.objects.create(user=user, office=account.office, role="reader")
    readers.give_routes(reader=user, routes=Route.objects.all(), author=OPERATOR, today=world.today)
    reason = CHECK_METER(remark="broken_meter", on=world.today)
    open_tasks([new_task(reason, account.office_id, account.pk)], OPERATOR)
    task_acts.assign(task=Task.objects.get(), assignee=user, user=user, today=world.today)
    user.request = world.request(account, "2024-03-05", "disconnect", by=user)
    tokens.create(user=user, name="Cashiers", author=OPERATOR)
    return user


def counts(user):
    work = leaving.open_work(user)
    return [len(rows) for rows in (work.tasks, work.requests, work.routes, work.tokens)]


def test_the_page_shows_the_work_and_hands_it_on(world, leaver):
    clerk, reader = world.user("clerk"), world.user("reader")
    client = signed_in(Scene(world).user(ADMINISTRATOR))
    address = reverse("office:leaving", args=[leaver.pk])
    page = client.get(address).text
    assert all(text in page for text in ("Tasks (1)", "Requests (1)", "R7", "Cashiers"))
    client.post(address, {"colleague": clerk.pk, "reader": reader.pk})
    leaver.refresh_from_db()
    assert not leaver.is_active
    assert [counts(user) for user in (leaver, clerk, reader)] == [
        [0, 0, 0, 0],
        [1, 1, 0, 0],
        [0, 0, 1, 0],
    ]
    for row in (Task.objects.get(), leaver.request):
        assert history.why(row.history.first()).reasons[0].code == "handed_on"


def test_a_request_about_money_is_shown_and_handed_on(world):
    account = billed(world, 200)
    world.pay(account, 5000)
    refund = ask(world, account, "refund", amount=Decimal(100))
    maker, manager = refund.requested_by, world.user("office_manager")
    stranger = world.user("clerk", "A02101")
    with pytest.raises(Refused):
        leaving.deactivate(user=maker, colleague=stranger, author=OPERATOR, today=world.today)
    client = signed_in(Scene(world).user(ADMINISTRATOR))
    address = reverse("office:leaving", args=[maker.pk])
    page = client.get(address).text
    assert "Requests about money (1)" in page and "no open work" not in page
    client.post(address, {"colleague": manager.pk})
    refund.refresh_from_db()
    assert (refund.requested_by, refund.status) == (manager, "pending")
    assert history.why(refund.history.first()).reasons[0].code == "handed_on"
    with pytest.raises(Refused, match=OWN_REQUEST.code):
        MONEY.approve(refund, revision=refund.revision, user=manager, today=world.today)


def test_with_nobody_the_tasks_and_routes_are_freed(world, leaver):
    leaving.deactivate(user=leaver, author=OPERATOR, today=world.today)
    assert counts(leaver) == [0, 1, 0, 0] and not RouteReader.objects.exists()
    assert Task.objects.filter(assignee=None, closed_at=None).exists()


def test_nothing_happens_if_the_work_cannot_be_taken_over(world, leaver):
    for whom in (
        {"colleague": world.user("clerk", "A02101")},
        {"colleague": world.user("reader")},
        {"colleague": leaver},
        {"colleague": world.user("clerk"), "reader": world.user("clerk")},
    ):
        with pytest.raises(Refused):
            leaving.deactivate(user=leaver, **whom, author=OPERATOR, today=world.today)
        leaver.refresh_from_db()
        assert leaver.is_active and counts(leaver) == [1, 1, 1, 1]


def test_a_crews_orders_go_to_another_crew_of_the_office_or_to_nobody(world):
    first, second = (world.user("crew", name=name) for name in ("first", "second"))
    by = {"user": world.user("clerk"), "today": world.today}
    asked = {"kind": "inspect", "due_on": world.today, "reason": "Sparks"}
    order = dispatching.order_visit(account=world.account(), **asked, **by)
    dispatching.assign(orders=[order], crew=first, **by)
    for unfit in (world.user("crew", "A02101"), by["user"]):
        with pytest.raises(Refused):
            leaving.deactivate(user=first, crew=unfit, author=OPERATOR, today=world.today)
    client = signed_in(Scene(world).user(ADMINISTRATOR))
    address = reverse("office:leaving", args=[first.pk])
    assert order.number in client.get(address).text
    client.post(address, {"crew": second.pk})
    assert list(leaving.open_work(second).orders) == [order]
    leaving.deactivate(user=second, author=OPERATOR, today=world.today)
    order.refresh_from_db()
    assert (order.crew, order.status) == (None, "open")


def test_neither_its_maker_nor_its_heir_approves_a_request(world, leaver):
    heir = world.user("office_manager")
    leaving.deactivate(user=leaver, colleague=heir, author=OPERATOR, today=world.today)
    people.set_active(user=leaver, active=True, author=OPERATOR)
    for user in (leaver, heir):
        with pytest.raises(Refused) as refused:
            EVENTS.approve(leaver.request, revision=1, user=user, today=world.today)
        assert refused.value.reason.code == "own_request"
