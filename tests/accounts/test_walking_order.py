import pytest

from accounts import walking_order
from accounts.models import Account, Route
from common.history import why
from common.texts import say
from events.readings.sheets import sheet
from faifa.imports.base import IMPORTED
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import OPERATOR

pytestmark = pytest.mark.django_db


@pytest.fixture
def route(world):
    world.account("OLD", route="R2")
    for number in "CAB":
        world.account(number, route="R1")
    return Route.objects.get(code="R1")


def walked(route):
    return [(row.account.number, row.sequence) for row in sheet(route, Month(202401))]


def last_change(route):
    return " ".join(map(say, why(route.history.latest("history_id")).reasons))


def move(world, route, user=None, **moves):
    user = user or world.user("clerk")
    walking_order.move_accounts(route=route, moves=moves, user=user, today=world.today)


def test_accounts_without_a_sequence_follow_in_the_order_of_entry(route):
    assert walked(route) == [("C", 1), ("A", 2), ("B", 3)]
    key, cause = Account.objects.get(number="B").pk, IMPORTED(file="a.csv", number=1)
    assert walking_order.set_sequences({key: 10}, OPERATOR, cause) == [key]
    assert walking_order.set_sequences({key: 10}, OPERATOR, cause) == []
    assert walked(route) == [("B", 10), ("C", 11), ("A", 12)]
    assert "Account B was given place 10." in last_change(route)


def test_an_account_that_joins_goes_last_and_a_new_one_after_it(world, route):
    old = Account.objects.get(number="OLD")
    Account.objects.filter(pk=old.pk).update(sequence=1)
    world.happened(old, "2024-01-05", "route_change", route="R1")
    world.settle(old)
    world.account("NEW", route="R1")
    assert walked(route) == [("C", 1), ("A", 2), ("B", 3), ("OLD", 4), ("NEW", 5)]
    assert last_change(route) == "Account OLD joined the route, at its end."


@pytest.mark.parametrize(
    ("moves", "order"),
    [({"B": 1}, "BCA"), ({"C": 99}, "ABC"), ({"C": 2, "B": 1}, "BCA"), ({"A": 1, "B": 1}, "ABC")],
)
def test_staff_move_accounts(world, route, moves, order):
    move(world, route, **moves)
    assert walked(route) == list(zip(order, (1, 2, 3), strict=True))
    assert "moved from place" in last_change(route)


def test_a_stranger_moves_nothing_and_is_not_moved(world, route):
    with pytest.raises(Refused, match="out_of_reach"):
        move(world, route, world.user("clerk", "A02101"), B=1)
    with pytest.raises(Refused, match="not_on_route"):
        move(world, route, B=1, OLD=2)
    assert walked(route)[0] == ("C", 1)
