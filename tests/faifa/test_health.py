import secrets
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from common.jobs import runner
from events.close import runs
from events.schedule.sweep import beat
from faifa.celery_tasks import heartbeat
from formats.months import Month
from tests.support.world import OPERATOR

ALL_OK = {"database": "ok", "broker": "ok", "worker": "ok", "scheduler": "ok"}


@pytest.fixture
def queue_up(db, sent_tasks):
    return lambda queue: heartbeat.apply_async((0,), queue=queue)


@pytest.mark.parametrize(
    ("heard", "waiting", "changes"),
    [
        ("scheduler prompt close", "close", {}),
        ("scheduler prompt", "close", {"worker": "down"}),
        ("", "prompt", {"worker": "down", "scheduler": "unknown"}),
        ("", "", {"worker": "unknown", "scheduler": "down"}),
    ],
)
def test_silence_is_blamed_on_the_right_part(client, clock, queue_up, heard, waiting, changes):
    for part in ("scheduler", "prompt", "close"):
        beat(part)
    clock.shift(timedelta(minutes=3))
    for part in heard.split():
        beat(part)
    if waiting:
        queue_up(waiting)
    response = client.get("/health")
    assert (response.status_code, response.json()) == (503 if changes else 200, ALL_OK | changes)
    assert client.get("/health/database").status_code == 200


def test_metrics_count_holds_and_the_close_and_name_nobody(client, world, clock, queue_up):
    world.read(world.account("H7001", name="Somchai"), "2024-01", 100)
    world.account("H7002", name="Somchai")
    world.close("2024-01")
    run = runs.start_close(
        month=Month(202402), office=None, trial=False, author=OPERATOR, today=world.today
    )
    runner.run_part(run.parts.get().pk, today=world.today)  # lists its accounts
    beat("prompt")
    queue_up("prompt")
    clock.shift(timedelta(minutes=10))
    text = client.get("/metrics").text
    found = {
        (sample.name.removeprefix("faifa_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert found["holds",] == found["holds_by_cause", "no_reading"] == 1
    assert (found["last_close_accounts",], found["last_close_bills",]) == (2, 1)
    assert (found["run_accounts_left", "close"], found["queue_messages", "prompt"]) == (2, 1)
    assert min(found["queue_age_seconds", queue] for queue in ("close", "prompt")) >= 600
    assert "Somchai" not in text and "H700" not in text


def test_metrics_need_their_token_in_production(client, db, settings):
    settings.PRODUCTION = True
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 401
    settings.FAIFA_METRICS_TOKEN = token = secrets.token_hex()
    assert client.get("/metrics", headers={"Authorization": "Bearer x"}).status_code == 401
    assert client.get("/metrics", headers={"Authorization": f"Bearer {token}"}).status_code == 200
