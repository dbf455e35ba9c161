from tests.support.pages import signed_in
from tools.bench import addresses


def test_every_page_that_the_benchmark_times_opens_with_no_error(world):
    world.switch("has_ledger")
    world.read(home := world.account(route="R1"), "2024-01", 200)
    world.close("2024-01")
    manager = signed_in(world.user("office_manager"))
    (pages,) = addresses.for_visits([(home.pk, "Customer")], "2024-01")
    for name, address in pages.items():
        answer = manager.get(address)
        assert answer.status_code == 200, name
        assert answer.streaming or "errorlist" not in answer.text, name
