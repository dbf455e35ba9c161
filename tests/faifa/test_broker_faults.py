"""A broker that takes no message fails no caller, and `/health` says that it is down."""

import json
import subprocess
import sys

import pytest
from celery import Celery
from redis import Redis

from billing.models import Reading
from tests.support.api import ApiClient
from tools import services
from tools.product import Product

ASK = (
    "from django.test import Client;"
    "ask = lambda: print(Client().get('/health/broker', headers={'Host': 'localhost'}).text);"
)


def broker_states(product, code="ask()"):
    return [json.loads(line)["broker"] for line in product.python(ASK + code).splitlines()]


@pytest.mark.parametrize("fault", [ModuleNotFoundError, AttributeError, OSError])
def test_a_send_that_crashes_fails_no_caller_and_shows_in_health(
    world, client, monkeypatch, caplog, django_capture_on_commit_callbacks, fault
):
    def crash(*arguments, **options):
        raise fault("broken")

    account, api = world.account(), ApiClient(world.user("clerk"))
    world.close("2024-01")  # it is held, so its reading wakes a worker
    assert client.get("/health/broker").json() == {"broker": "ok"}
    monkeypatch.setattr(Celery, "send_task", crash)
    reading = {"account": account.number, "month": "2024-01", "read_on": "2024-01-20", "kwh": 9}
    with django_capture_on_commit_callbacks(execute=True):
        assert api.post("readings", {"readings": [reading]}).status_code < 300
    assert Reading.objects.count() == 1
    assert f"the sweep will find the work: {fault.__name__}" in caplog.text
    assert client.get("/health/broker").json() == {"broker": "down"}


def test_the_trial_message_is_taken_back(client, sent_tasks):
    assert client.get("/health/broker").status_code == 200
    assert sent_tasks() == []


def test_a_full_redis_is_down_until_it_has_room(tmp_path, redis):
    limit = f"from redis import Redis; limit = Redis.from_url({redis.url()!r}).config_set;"
    steps = "ask(); limit('maxmemory', 1); ask(); limit('maxmemory', 0); ask()"
    with Product(tmp_path, redis_url=redis.url()) as product, Redis.from_url(redis.url()) as client:
        try:
            assert broker_states(product, limit + steps) == ["ok", "down", "ok"]
        finally:
            client.config_set("maxmemory", 0)
        assert client.llen("health") == 0


def test_health_reaches_redis_over_tls_exactly_when_a_sender_does(tmp_path, redis):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "own.pem", services.free_port()
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=faifa.example"
    subprocess.run(
        [*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    url = f"rediss://127.0.0.1:{port}/0"
    try:
        with Redis.from_url(redis.url()) as client:
            client.config_set(
                *("tls-key-file", str(key), "tls-cert-file", str(certificate)),
                *("tls-auth-clients", "no", "tls-port", port),
            )
        with Product(tmp_path, redis_url=url) as product:
            assert broker_states(product) == ["ok"]
        with Product(tmp_path, redis_url=f"{url}?ssl_cert_reqs=required") as product:
            assert broker_states(product) == ["down"]  # nobody vouches for the certificate
    finally:
        redis.restart()


def test_the_folder_broker_needs_none_of_kombus_file_locks():
    """On Windows they need pywin32."""
    code = "import sys, faifa.folder_broker; sys.exit('kombu.transport.filesystem' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
