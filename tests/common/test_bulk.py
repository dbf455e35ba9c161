"""Looking rows up by a list of values."""

import pytest

from accounts.models import Account
from common import history
from common.history import Author


def test_an_empty_list_matches_nothing_and_sends_no_query(world, django_assert_num_queries):
    world.account()
    nobody = Account.objects.filter(pk__among=[])
    with django_assert_num_queries(0):
        assert list(nobody) == []
        assert nobody.update(route="R9") == 0
        history.record(nobody, history.CHANGED, Author("test"))


def test_excluding_an_empty_list_keeps_every_row(world):
    account = world.account()
    assert list(Account.objects.exclude(pk__among=[])) == [account]


@pytest.mark.parametrize("route", ['a","b', "a\\", '\\"', "{a,b}", "NULL", " ", "", "สาย\n1"])
def test_a_text_in_a_list_matches_itself_alone(world, route):
    for number, text in enumerate(("a", "b", route)):
        Account.objects.filter(pk=world.account(f"H{number}").pk).update(route=text)
    found = Account.objects.filter(route__among=[route, "other"])
    assert [account.number for account in found] == ["H2"]
