"""A database that is unfit, or busy."""

import sqlite3
import threading
from contextlib import contextmanager

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import OperationalError, connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.urls import reverse

from common import locks
from events.models import Heartbeat
from faifa import celery_tasks, second_factor
from faifa.celery import app
from faifa.commands import Commands
from faifa.readiness import has_wal_reset_bug
from formats.reasons import Refused
from tests.support.api import ApiClient
from tests.support.pages import signed_in
from tests.support.world import World
from tools.product import Product


def test_no_door_uses_a_later_releases_database(world):
    user = world.user("clerk")
    browser, api = signed_in(user), ApiClient(user)
    MigrationRecorder(connection).record_applied("events", "0999_later")
    for name, *arguments in (["migrate"], ["demo"], ["close_month", "2026-11"], ["verify"]):
        with pytest.raises(Refused) as refused:
            call_command(Commands([]).fetch_command(name), *arguments)
        assert refused.value.reason.code == "database_too_new"
    for answer in (browser.get(reverse("office:home")), browser.post(reverse("admin:login"))):
        assert answer.status_code == 503 and "later release" in answer.text
    assert api.post("readings", {}).json()["errors"][0]["code"] == "database_too_new"
    app.tasks[celery_tasks.catch_up.name]()
    assert not Heartbeat.objects.exists()


def test_which_sqlite_has_the_wal_reset_bug():
    assert all(map(has_wal_reset_bug, [(3, 40, 1), (3, 44, 5), (3, 45, 9), (3, 50, 6), (3, 51, 2)]))
    assert not any(map(has_wal_reset_bug, [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]))


@pytest.mark.parametrize(
    ("encoding", "status", "said"), [("SQL_ASCII", 1, "needs UTF8"), ("UTF8", 0, "will be slow")]
)
def test_postgresql_that_does_not_know_thai(postgres, tmp_path, encoding, status, said):
    name = f"c_{encoding.lower()}"
    with psycopg.connect(postgres.url(), autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING {encoding} LOCALE 'C'")
    done = Product(tmp_path, database_url=postgres.url(name)).run("migrate", check=False)
    assert done.returncode == status
    assert said in done.stderr and said not in done.stdout


def test_a_page_says_busy_when_the_second_factor_cannot_be_looked_up(world, monkeypatch):
    def waited_too_long(user):
        busy = sqlite3.OperationalError("database is locked")
        busy.sqlite_errorcode = sqlite3.SQLITE_BUSY
        raise OperationalError from busy

    browser = signed_in(world.user("clerk"))
    monkeypatch.setattr(second_factor, "factor_of", waited_too_long)
    page = browser.get(reverse("office:home"))
    assert page.status_code == 503 and "Faifa is busy" in page.text


@contextmanager
def long_import():
    """Another connection holds the imports' lock and every account, as a long import may."""
    holding, done = threading.Event(), threading.Event()

    def hold():
        with transaction.atomic():
            locks.lock(locks.IMPORTS)
            if connection.vendor == "postgresql":
                connection.cursor().execute("LOCK events_progress IN EXCLUSIVE MODE")
            holding.set()
            done.wait(60)
        connection.close()

    thread = threading.Thread(target=hold)
    thread.start()
    holding.wait(60)
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.mark.django_db(transaction=True)
def test_a_page_and_the_api_say_busy_and_store_nothing(tmp_path, settings):
    settings.FAIFA_LOCK_WAIT_SECONDS = 1
    world = World(tmp_path)
    account = world.account()
    user = world.user("clerk")
    browser, api = signed_in(user, "th"), ApiClient(user)
    reading = {"account": account.number, "month": "2024-01", "read_on": "2024-01-20", "kwh": "9"}

    def upload():
        file = SimpleUploadedFile("r.csv", world.file([reading]).read_bytes())
        return browser.post(reverse("office:upload", args=["readings"]), {"file": file})

    api.get("bills")  # a token's first call of the day writes
    with long_import():
        page, call = upload(), api.post("readings", {"readings": [reading]}, key="once")
    assert page.status_code == 503 and "โปรดรอสักครู่แล้วลองใหม่" in page.text
    assert call.status_code == 503 and call["Retry-After"]
    assert not account.readings.exists()
    assert upload().status_code == 200
    assert api.post("readings", {"readings": [reading]}, key="once").status_code < 300
    assert account.readings.count() == 1
