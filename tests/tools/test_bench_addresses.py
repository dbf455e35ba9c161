from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support.pages import signed_in
from tools.bench import addresses

SPARE = 2  # so that one more look-up needs no change here
USUAL_QUERIES = 19
MOST_QUERIES = {
    "home": 29,
    "search": 26,
    "account": 50,
    "bill now": 28,
    "money": 28,
    "today's routes": 35,  # of an earlier month, so it also looks at this one
    "route's sheet": 22,
    "grid": 27,
    "unpaid bills": 29,
    "list to disconnect": 21,
    "searched list of accounts": 23,
}


def test_every_page_that_the_benchmark_times_opens_with_no_error_and_few_queries(world):
    world.switch("has_ledger")
    world.read(home := world.account(route="R1"), "2024-01", 200)
    world.close("2024-01")
    manager = signed_in(world.user("office_manager"))
    (pages,) = addresses.for_visits([(home.pk, "Customer")], "2024-01")
    for name, address in pages.items():
        with CaptureQueriesContext(connection) as queries:
            answer = manager.get(address)
        assert len(queries) <= MOST_QUERIES.get(name, USUAL_QUERIES) + SPARE, name
        assert answer.status_code == 200, name
        assert answer.streaming or "errorlist" not in answer.text, name
