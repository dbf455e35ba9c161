"""Starts the product's commands with a probe in each. The product has no hook for tests."""

import os
import random
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

import django
from celery import Celery, signals
from django.apps import apps
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import QuerySet
from django.db.utils import DatabaseErrorWrapper
from django.utils import translation
from kombu.exceptions import OperationalError

from tools.chaos import nursery
from tools.chaos.probe import (
    ALL_LOST,
    BILLING,
    COMMITTED,
    FOLDED,
    SOME_MISHANDLED,
    WARNINGS,
    WRITTEN,
    Probe,
)

JOBS = {f"faifa.celery_tasks.{name}" for name in ("settle", "catch_up", "run_part")}
SHARES = {"lost": 0.3, "delayed": 0.3, "doubled": 0.2, "": 0.2}
# In the words of the system, which PostgreSQL repeats, and of SQLite.
NO_ROOM = ("No space left", "File too large", "disk is full", "disk I/O error")
# What a process would import once it has started. The nursery does so for all of them.
PRELOADED = (
    *("faifa.cli", "faifa.commands", "faifa.failures", "faifa.celery", "faifa.celery_tasks"),
    *(
        f"faifa.management.commands.{name}"
        for name in ("worker", "scheduler", "close_month", "run_due")
    ),
    *("faifa.folder_broker", "faifa.redis_broker", "tools.chaos.driver"),
    *(f"celery.{name}" for name in ("apps.worker", "apps.beat", "app.amqp", "concurrency.solo")),
    *(f"celery.worker.{name}" for name in ("components", "consumer", "autoscale", "strategy")),
    *(f"celery.{name}" for name in ("app.control", "app.events", "app.log", "backends.base")),
    *("celery.events.dispatcher", "billiard.pool", "django.db.models.sql.compiler"),
    "encodings.idna",
)


def wrap(owner: object, name: str, around: Callable[..., Any]) -> None:
    """From now on `around(original, *arguments)` is called in place of `owner.name`."""
    original = getattr(owner, name)
    setattr(owner, name, lambda *arguments, **options: around(original, *arguments, **options))


def note_no_room(probe: Probe, error: BaseException | None) -> None:
    if error and any(words in str(error) for words in NO_ROOM):
        probe.found_no_room += 1


def watch_work(probe: Probe) -> None:
    from events.close import working
    from service.collecting.daily import DailyRun

    def doing(work: int) -> Callable[..., Any]:
        def around(original: Any, *arguments: Any, **options: Any) -> Any:
            with probe.working(work):
                return original(*arguments, **options)

        return around

    def plan(original: Any, *arguments: Any, **options: Any) -> Any:
        planned = original(*arguments, **options)
        if not connection.in_atomic_block:  # under a lock, nothing could overtake it
            probe.reach(FOLDED)
        return planned

    def query_ended(original: Any, wrapper: Any, kind: Any, error: Any, trace: Any) -> None:
        note_no_room(probe, error)
        original(wrapper, kind, error, trace)

    def commit(original: Any, connection: Any) -> None:
        probe.reach(WRITTEN)
        original(connection)
        probe.reach(COMMITTED)

    def ready(**details: Any) -> None:
        probe.ready = True

    def task_ended(task: Any, **details: Any) -> None:
        probe.sweeps += task.name == "faifa.celery_tasks.sweep"
        probe.jobs += task.name in JOBS

    wrap(working._Job, "attempt", doing(BILLING))
    wrap(DailyRun, "_look_at", doing(WARNINGS))
    wrap(DatabaseErrorWrapper, "__exit__", query_ended)
    wrap(working, "plan", plan)
    wrap(BaseDatabaseWrapper, "commit", commit)
    signals.worker_ready.connect(ready, weak=False)
    signals.beat_init.connect(ready, weak=False)
    signals.task_postrun.connect(task_ended, weak=False)


def mishandle_messages(probe: Probe, chance: random.Random) -> None:
    """A doubled or delayed message counts only once the broker has taken it."""

    def send(original: Any, app: Any, task: str, *arguments: Any, **options: Any) -> None:
        whose = "job's" if task in JOBS else "sweep's"

        def deliver(**options: Any) -> None:
            try:
                original(app, task, *arguments, **options)
            except Exception as error:
                note_no_room(probe, error)
                raise

        def deliver_late() -> None:
            with suppress(OperationalError, OSError):
                deliver(**options | {"producer": None})  # the sender's is not for two threads
                probe.count(f"{whose} message delayed")

        mishap = "lost" if probe.post == ALL_LOST else ""
        if probe.post == SOME_MISHANDLED:
            [mishap] = chance.choices(list(SHARES), list(SHARES.values()))
        if mishap == "delayed":
            timer = threading.Timer(chance.uniform(0.2, 3), deliver_late)
            timer.daemon = True
            timer.start()
            return
        for _copy in range({"lost": 0, "": 1, "doubled": 2}[mishap]):
            deliver(**options)
        if mishap:
            probe.count(f"{whose} message {mishap}")

    wrap(Celery, "send_task", send)


def turn_off(safeguard: str) -> None:
    """For a control run, which must then fail."""
    from common import locks
    from events.close import working
    from events.schedule import sweep

    if safeguard == "sweep":
        patch.object(sweep, "sweep", lambda **options: None).start()
    elif safeguard == "locks":
        patch.object(QuerySet, "select_for_update", lambda self, **options: self).start()
        patch.object(locks, "lock", lambda name, **options: None).start()
        patch.object(working, "_changed_since_read", lambda groups: set()).start()


def preload() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "faifa.settings"
    django.setup()
    for module in PRELOADED:
        import_module(module)
    import_module("common.jobs.kinds").every_kind()
    translation.activate("en")  # reads the catalogues
    for model in apps.get_models():
        model._meta.get_fields()  # Django works these out on first use, and keeps them


def main() -> None:
    preload()
    request = nursery.serve()
    sys.dont_write_bytecode = True  # on a full disk, Python could leave half a .pyc file
    sys.argv[1:], path = request["arguments"], Path(request["probe"])
    probe = Probe.open(path)
    watch_work(probe)
    mishandle_messages(probe, random.Random(os.environ["CHAOS_SEED"] + path.name))
    turn_off(os.environ["CHAOS_WITHOUT"])
    if sys.argv[1] == "driver":
        from tools.chaos import driver

        driver.serve(probe)
    else:
        from faifa import cli

        cli.main()


if __name__ == "__main__":
    main()
