"""A token's scopes, its last day and its calls a minute. Run these on both databases."""

import io
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from datetime import date, datetime, timedelta

import pytest
from django.core.management import call_command
from django.db import connection, transaction

from faifa import scopes
from faifa.api import urls
from faifa.api.call_counts import FOLDER, count_call
from faifa.models import ApiToken
from formats.reasons import Refused
from tests.support.api import ApiClient
from tests.support.pages import signed_in

OPERATIONS = {
    f"{method} {view.url_name}": (method, re.sub(r"{.*?}", "1", path).lstrip("/"))
    for router in urls.ROUTERS
    for path, view in router.path_operations.items()
    for operation in view.operations
    for method in operation.methods
}


def code(response):
    return response.json()["errors"][0]["code"] if response.status_code >= 400 else None


def test_every_call_has_a_scope_and_reading_changes_nothing():
    documented = urls.api.get_openapi_schema()["paths"].values()
    assert len(OPERATIONS) == sum(map(len, documented))
    listed = {call for scope in scopes.SCOPES.values() for call in scope.calls}
    assert listed == OPERATIONS.keys(), "Give each call its scope in faifa/scopes.py."
    assert set(scopes.SCOPES["read"].calls) == {c for c in OPERATIONS if c.startswith("GET")}
    assert not scopes.allow(list(scopes.SCOPES), "POST unlisted")


@pytest.mark.parametrize("held", [[], *([name] for name in scopes.SCOPES), ["read", "payments"]])
def test_a_token_makes_the_calls_of_its_scopes_and_no_others(world, held):
    api, let_in = ApiClient(world.user("clerk"), scopes=held), set()
    for call, (method, path) in OPERATIONS.items():
        response = api.get(path) if method == "GET" else api.post(path, {})
        if code(response) == "api_out_of_scope":
            assert response.status_code == 403
        else:
            assert response.status_code in (200, 404, 422), call
            let_in.add(call)
    assert let_in == {call for name in held or scopes.SCOPES for call in scopes.SCOPES[name].calls}


def test_a_token_works_to_the_end_of_its_last_day_in_thailand(world, clock):
    api = ApiClient(world.user("clerk"), expires_on=date(2026, 12, 25))
    midnight = datetime.fromisoformat("2026-12-26T00:00+07:00")
    clock.move_to(midnight - timedelta(minutes=1))
    assert api.get("accounts").status_code == 200
    clock.move_to(midnight)
    response = api.get("accounts")
    assert (response.status_code, code(response)) == (401, "api_token_expired")
    assert ApiToken.objects.get().last_used_on == date(2026, 12, 25)


def test_the_command_sets_limits_and_refuses_wrong_ones(world):
    create = ("token", "create", world.user("clerk").username, "Bank")
    for wrong in (
        "--scope=pay",
        "--scope=",
        "--expires=2026-12-23",
        "--expires=soon",
        "--expires=",
    ):
        with pytest.raises(Refused):
            call_command(*create, wrong)
    assert not ApiToken.objects.exists()
    call_command(*create, "--scope=payments", "--scope=read", "--expires=31/12/2570")
    call_command("token", "list", stdout=(listed := io.StringIO()))
    assert "read payments" in listed.getvalue() and "2027-12-31" in listed.getvalue()


def test_the_page_sets_limits_and_shows_them(world, clock):
    client = signed_in(user := world.user("clerk"))
    form = {"name": "Bank", "scopes": ["payments"], "expires_on": "23/12/2026"}
    assert "cannot be before today" in client.post("/admin/tokens/", form).text
    shown = client.post("/admin/tokens/", form | {"expires_on": "24/12/2569"}).text
    assert "<div>Take and reverse payments</div>" in shown and "Expired" not in shown
    token = ApiToken.objects.get()
    assert (token.scopes, token.expires_on) == ("payments", date(2026, 12, 24))
    clock.shift(24 * 3600)
    assert "Expired" in signed_in(user).get("/admin/tokens/").text


def count_many(digest):
    counts = [count_call(digest, 1) for _ in range(100)]
    connection.close()
    return counts


def test_processes_share_one_count_and_lose_no_call(transactional_db):
    connection.close()  # or the children would share it
    with ProcessPoolExecutor(3, multiprocessing.get_context("fork")) as pool:
        counts = [count for each in pool.map(count_many, ["shared"] * 3) for count in each]
    assert sorted(counts) == list(range(1, 301))
    assert (count_call("shared", 1), count_call("another", 1)) == (301, 1)


def test_a_late_call_does_not_restart_the_count_and_a_clock_set_back_does(db):
    assert [count_call("late", minute) for minute in (9, 9, 10, 9, 10, 3)] == [1, 2, 1, 2, 3, 1]


def test_reading_goes_on_when_no_count_can_be_written(world, settings, tmp_path):
    settings.FAIFA_HOME = tmp_path
    (tmp_path / FOLDER).touch()
    assert ApiClient(world.user("clerk")).get("accounts").status_code == 200


def test_reads_are_answered_and_limited_beside_a_long_write(transactional_db, world, settings):
    settings.FAIFA_API_CALLS_A_MINUTE, settings.FAIFA_LOCK_WAIT_SECONDS = 2, 3600
    api = ApiClient(world.user("clerk"))

    def read():
        statuses = [api.get("accounts").status_code for _ in range(5)]  # a minute may end
        connection.close()
        return statuses

    with ThreadPoolExecutor(1) as other, transaction.atomic():
        ApiToken.objects.update(name="Locked")
        statuses = other.submit(read).result(timeout=60)
    assert statuses[:2] == [200, 200] and 429 in statuses
