"""Real workers, beat and server, on both brokers."""

import os
import signal
import subprocess
import urllib.request
from datetime import timedelta

import psycopg
import pytest
from celery import current_app
from redis import Redis

from tools.product import FIXED_NOW

# One of Celery's own tasks. When a worker has run it, it sends a message to the queue `done`.
PROBE = """
from celery import current_app as app
done = app.signature("celery.accumulate", queue="done")
app.send_task("celery.accumulate", [1], queue="{queue}", link=done)
"""


@pytest.fixture(params=["product", "full_product"])
def either(request):
    return request.getfixturevalue(request.param)


def waiting(product, queue):
    if url := product.env["REDIS_URL"]:
        with Redis.from_url(url) as client:
            return [message.decode() for message in client.lrange(queue, 0, -1)]
    return [file.read_text() for file in product.home.glob(f"messages/*.{queue}.msg")]


def living_processes():
    """The parent of each process, by id."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
    rows = map(str.split, listing.splitlines())
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


def children(process):
    return {pid for pid, parent in living_processes().items() if parent == process.pid}


def test_each_task_goes_to_its_queue(sent_tasks):
    for name in ("run_part", "settle"):
        current_app.send_task(f"faifa.celery_tasks.{name}")
    assert sorted(sent_tasks()) == [
        ("faifa.celery_tasks.run_part", "close"),
        ("faifa.celery_tasks.settle", "prompt"),
    ]


@pytest.mark.parametrize("concurrency", [1, 2])
def test_a_worker_runs_only_its_queue(either, concurrency, wait_until):
    worker = either.worker("prompt", concurrency=concurrency)
    either.python(PROBE.format(queue="close") + PROBE.format(queue="prompt"))
    wait_until(lambda: waiting(either, "done"))
    assert worker.stop() == 0
    assert [len(waiting(either, queue)) for queue in ("done", "close", "prompt")] == [1, 1, 0]


def test_the_scheduler_sends_sweeps_on_the_moving_clock(either, wait_until):
    either.scheduler()
    first = wait_until(lambda: waiting(either, "prompt"))[0]
    assert '"task": "faifa.celery_tasks.sweep"' in first
    assert '"expires": "2026-12-24T' in first
    either.set_clock(FIXED_NOW + timedelta(days=3))
    wait_until(lambda: any('"expires": "2026-12-27T' in each for each in waiting(either, "prompt")))


def test_a_half_written_message_does_not_stop_the_worker(product, wait_until):
    product.python(PROBE.format(queue="prompt"))
    (product.home / "messages" / "0_cut.prompt.msg").write_text('{"body": ')
    worker = product.worker()
    wait_until(lambda: waiting(product, "done"))
    assert worker.running


def test_when_redis_is_down_a_sender_gives_up_and_the_rest_wait(full_product, redis, wait_until):
    full_product.worker("close")
    full_product.scheduler()
    full_product.python(PROBE.format(queue="close"))
    wait_until(lambda: waiting(full_product, "done") and waiting(full_product, "prompt"))
    redis.stop(crash=True)
    sent = full_product.run("shell", "-c", PROBE.format(queue="close"), check=False, timeout=60)
    assert "OperationalError" in sent.stderr
    redis.start()
    full_product.python(PROBE.format(queue="close"))
    wait_until(lambda: waiting(full_product, "done") and waiting(full_product, "prompt"))


@pytest.mark.parametrize("concurrency", [1, 2])
def test_a_worker_goes_on_after_redis_went_down_during_its_jobs(
    full_product, redis, concurrency, wait_until
):
    worker = full_product.worker("close", concurrency=concurrency)
    waiters = "SELECT count(*) FROM pg_locks WHERE relation = 'events_heartbeat'::regclass"
    with psycopg.connect(full_product.env["DATABASE_URL"]) as database:
        database.execute("LOCK events_heartbeat")  # each job waits here
        full_product.python("from faifa.celery_tasks import run_part" + "; run_part.delay(0)" * 2)
        wait_until(
            lambda: database.execute(f"{waiters} AND NOT granted").fetchone()[0] == concurrency
        )
        redis.stop(crash=True)
    wait_until(lambda: "Connection refused" in worker.output)
    redis.start()
    full_product.python(PROBE.format(queue="close"))
    wait_until(lambda: waiting(full_product, "done"))


def test_serve_restarts_its_children_and_they_end_with_it(product, wait_until):
    server = product.serve()
    first = wait_until(lambda: len(found := children(server)) == 3 and found)
    for pid in first:
        os.kill(pid, signal.SIGKILL)
    second = wait_until(lambda: len(found := children(server) - first) == 3 and found)
    product.python(PROBE.format(queue="close") + PROBE.format(queue="prompt"))
    wait_until(lambda: len(waiting(product, "done")) == 2)
    os.kill(server.pid, signal.SIGKILL)
    wait_until(lambda: not second & set(living_processes()))


def test_serve_with_redis_only_serves(full_product):
    server = full_product.serve()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{full_product.url}/static/admin/css/base.css") as response:
        assert response.headers.get_content_type() == "text/css"
    assert not children(server)
    assert server.stop() == 0


def test_a_browser_reaches_the_thai_sign_in_page(page, product):
    server = product.serve()
    page.goto(product.url)
    assert page.locator("html").get_attribute("lang") == "th"
    assert page.locator("input[type=password]").is_visible()
    started = children(server)
    assert server.stop() == 0
    assert started and not started & set(living_processes())
