"""The feed of changes gives each change once, whatever order the transactions commit in."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Import
from events.requests.event_requests import EVENTS
from faifa import feed
from faifa.imports.undo import undo
from faifa.models import ChangeNote
from tests.support.api import ApiClient
from tests.support.world import HOME, OPERATOR


class Follower:
    def __init__(self, user, cursor="0", **query):
        self.api, self.cursor, self.query = ApiClient(user), cursor, query

    def news(self):
        items, more = [], True
        while more:
            page = self.api.get("changes", cursor=self.cursor, **self.query).json()
            assert len(page["items"]) <= self.query.get("limit", 100)
            items, more, self.cursor = items + page["items"], page["more"], page["next_cursor"]
        return [(item["type"], item["change"], item["id"]) for item in items]


def homes(world, numbers, office="A01101"):
    usual = HOME | {"name": "Customer", "first_month": "2024-01", "reading_day": 20}
    world.load("accounts", [usual | {"account": each, "office": office} for each in numbers])


def test_an_accounts_life_comes_change_by_change(world):
    follower = Follower(world.user("clerk"))
    assert follower.news() == []
    home = world.account()
    assert follower.news() == [("account", "added", "H1")]
    row = {"account": "H1", "month": "2024-01", "read_on": "2024-01-20", "kwh": 200}
    follower.api.post("readings", {"readings": [row]})
    reading = str(home.readings.get().pk)
    assert follower.news() == [("reading", "added", reading)]
    world.close("2024-01", trial=True)
    assert follower.news() == []
    world.close("2024-01")
    first = world.bills(home)["2024-01"].number
    assert follower.news() == [("bill", "issued", first)]

    event = world.request(home, "2024-01-10", "transfer", {"name": "Malee", "documented": True})
    changed = ("event", "changed", str(event.pk))
    assert follower.news() == [("event", "added", str(event.pk))]
    EVENTS.approve(event, revision=1, user=world.user("office_manager"), today=world.today)
    assert follower.news() == [changed]
    world.settle(home)
    news, second = follower.news(), world.bills(home)["2024-01"].number
    assert [n for n in news if n[0] == "bill"] == [
        ("bill", "cancelled", first),
        ("bill", "issued", second),
    ]
    assert {changed, ("account", "changed", "H1")} <= set(news)
    assert follower.news() == []


def test_what_an_undone_import_removed_is_named(world):
    world.read(home := world.account(), "2024-01", 200)
    reading, follower = str(home.readings.get().pk), Follower(world.user("clerk"), "now")
    assert follower.news() == []
    for stored in Import.objects.order_by("-pk"):
        undo(stored=stored, author=OPERATOR, today=world.today)
    assert follower.news() == [("reading", "removed", reading), ("account", "removed", "H1")]


def test_both_offices_hear_of_a_move_and_only_the_new_one_of_what_follows(world):
    home = world.account()
    old, new = (
        Follower(world.user("clerk", o), "now", type="account") for o in ("A01101", "A02101")
    )
    assert old.news() == new.news() == []
    world.happened(home, "2024-02-01", "office_change", office="A02101")
    world.settle(home)
    assert old.news() == new.news() == [("account", "changed", "H1")]
    world.happened(home, "2024-03-01", "details_correction", name="Malee")
    world.settle(home)
    assert (old.news(), new.news()) == ([], [("account", "changed", "H1")])


@pytest.mark.parametrize("limit", [1, 2, 3, 100])
def test_small_pages_give_each_change_in_reach_once(world, monkeypatch, limit):
    monkeypatch.setattr(feed, "CHANGES_IN_A_NOTE", 2)
    monkeypatch.setattr(feed, "CHANGES_IN_MEMORY", 3)
    monkeypatch.setattr(feed, "NOTES_AT_ONCE", 2)
    homes(world, "ABC")
    homes(world, "DEFGHIJKL", "A02101")
    homes(world, "MNOP")
    news = Follower(world.user("clerk"), limit=limit).news()
    assert "".join(number for *_kind, number in news) == "ABCMNOP"


def test_a_cursor_that_the_database_does_not_know_is_refused(world):
    world.account()
    follower = Follower(world.user("clerk"))
    follower.news()
    ChangeNote.objects.all().delete()  # as after restoring an earlier backup
    world.account("H2")
    Follower(world.user("clerk")).news()
    answer = follower.api.get("changes", cursor=follower.cursor)
    assert (answer.status_code, answer.json()["errors"][0]["code"]) == (409, "api_unknown_cursor")
    assert follower.api.get("changes", cursor="12").status_code == 422


def test_a_close_notes_an_offices_bills_in_one_row(world):
    numbers = [f"H{n}" for n in range(30)]
    homes(world, numbers)
    row = {"month": "2024-01", "read_on": "2024-01-20", "kwh": 200}
    world.load("readings", [row | {"account": number} for number in numbers])
    with CaptureQueriesContext(connection) as queries:
        world.close("2024-01")
    assert sum("faifa_changenote" in query["sql"] for query in queries) == 1
    assert len(ChangeNote.objects.get(type="bill").records) == 30


OUT_OF_ORDER = """
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from django.db import connection, transaction
from accounts.models import Account, Office
from common import history
from faifa import feed
from faifa.models import ChangeNote

written, may_commit, cursor = Event(), Event(), feed.latest()

def change(number):
    history.save(Account.objects.get(number=number), history.Author("test"))

def change_slowly():
    with transaction.atomic():
        change("SLOW")
        written.set()
        may_commit.wait(60)
    connection.close()

def show_news():
    global cursor
    offices = list(Office.objects.values_list("pk", flat=True))
    changes, cursor, _ = feed.read(cursor, limit=9, offices=offices, types=["account"])
    print([Account.objects.get(pk=each.account).number for each in changes])

with ThreadPoolExecutor(1) as pool:
    slow = pool.submit(change_slowly)
    assert written.wait(60)
    change("QUICK")
    show_news()
    last_id = ChangeNote.objects.latest("pk").pk
    may_commit.set()
    slow.result()
show_news()
show_news()
print(ChangeNote.objects.filter(pk__gt=last_id).count())
"""


def test_a_change_that_commits_after_a_later_one_is_not_missed(full_product, tmp_path):
    accounts = tmp_path / "accounts.csv"
    rows = [f"{number},Customer,HQ,residential,1.1.2,2024-01,20" for number in ("SLOW", "QUICK")]
    accounts.write_text(
        "\n".join(["account,name,office,use,tariff,first_month,reading_day", *rows])
    )
    full_product.run("import_accounts", accounts)
    *news, found_by_id = full_product.python(OUT_OF_ORDER).split()
    assert news == ["['QUICK']", "['SLOW']", "[]"]
    assert found_by_id == "0"  # the control: a follower of ids would have missed it
