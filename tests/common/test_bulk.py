"""Looking rows up by a list of values."""

import pytest
from django.utils import timezone

from accounts.models import Account
from common import bulk, history
from common.history import Author
from common.models import Job
from formats.months import Month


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


def test_an_update_gives_each_row_its_own_values_however_many_differ(db):
    now, month, many = timezone.now(), Month(202401), bulk.ROWS_WORTH_A_STATEMENT
    jobs = Job.objects.bulk_create(
        Job(kind="close", started_at=now, progressed_at=now) for _each in range(3 * many)
    )
    ids = [job.pk for job in jobs]
    wanted = {pk: (f'ก"\\{pk}', month + pk % 7, now) for pk in ids[: many + 1]}
    wanted |= dict.fromkeys(ids[many + 1 : -1], ("alike", None, None))
    fields = ("author", "month", "finished_at")
    bulk.update(Job, fields, wanted)
    stored = {pk: tuple(rest) for pk, *rest in Job.objects.values_list("pk", *fields)}
    assert stored == wanted | {ids[-1]: ("", None, None)}
