"""Prometheus metrics: counts and ages, with no personal data.

They are read from the database on each scrape, so every web process gives the same figures.
Each count goes through a partial index that holds only the rows it counts.
"""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from django.db.models import Count
from django.utils.timezone import localdate
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from accounts.staff.approvals import PENDING
from common.jobs.kinds import every_kind
from common.models import DONE, RUNNING, Job
from events.close.runs import CLOSES, report_of
from events.models import Event, Progress, Task
from faifa.health.checks import OK, PARTS, Health

Gauges = Iterator[GaugeMetricFamily]


def _gauge(name: str, text: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"faifa_{name}", text, value)


def _gauge_by(label: str, name: str, text: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"faifa_{name}", text, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


class Metrics(Collector):
    def __init__(self, health: Health) -> None:
        self.health = health

    def collect(self) -> Gauges:
        health = self.health
        up = {part: health.status(part) == OK for part in PARTS}
        yield _gauge_by("part", "up", "1 if the part is known to run", up)
        if health.waiting is not None:
            yield _gauge_by("queue", "queue_messages", "Messages that wait", health.waiting)
        if health.silence is not None:
            running = list(Job.objects.filter(status=RUNNING).defer("stored_result"))
            yield from self._ages(health.silence, running)
            yield from _backlog(health)
            yield from _close(running)

    def _ages(self, silence: dict[str, timedelta], running: list[Job]) -> Gauges:
        seconds = {part: age.total_seconds() for part, age in silence.items()}
        yield _gauge_by("part", "heartbeat_age_seconds", "Since the part was heard", seconds)
        # A message carries no time. A chunk has waited since its run began, and a prompt job
        # at most since the last sweep, which takes up all that is due.
        now, waiting = self.health.now, self.health.waiting
        began = min((run.started_at for run in running if not run.by_command), default=now)
        stuck = waiting is None or waiting["prompt"]
        ages = {
            "close": (now - began).total_seconds(),
            "prompt": seconds.get("prompt", 0) if stuck else 0,
        }
        yield _gauge_by("queue", "queue_age_seconds", "The longest that a job has waited", ages)


def _backlog(health: Health) -> Gauges:
    held = Progress.objects.filter(hold_month__isnull=False)
    causes = dict(held.values_list("hold_code").annotate(Count("pk")))
    yield _gauge("holds", "Accounts that cannot be billed", sum(causes.values()))
    yield _gauge_by("cause", "holds_by_cause", "Accounts that cannot be billed", causes)
    due = Progress.objects.filter(wake_on__lte=localdate(health.now))
    yield _gauge("accounts_due", "Accounts with an event or late news to apply", due.count())
    pending = Event.objects.filter(status=PENDING)
    yield _gauge("requests_pending", "Requests that wait for approval", pending.count())
    yield _gauge("tasks_open", "Open tasks for staff", Task.objects.filter(closed_at=None).count())


def _close(running: list[Job]) -> Gauges:
    left = dict.fromkeys(every_kind(), 0)
    for run in running:
        left[run.kind] += run.accounts - run.accounts_done
    yield _gauge_by("kind", "run_accounts_left", "Accounts left in unfinished runs", left)
    last = Job.objects.filter(kind__in=CLOSES, status=DONE).order_by("-pk").first()
    if last and last.finished_at:
        took = (last.finished_at - last.started_at).total_seconds()
        yield _gauge("last_close_timestamp_seconds", "When it ended", last.finished_at.timestamp())
        yield _gauge("last_close_duration_seconds", "How long the last close took", took)
        yield _gauge("last_close_accounts", "Accounts in the last close", last.accounts)
        yield _gauge("last_close_bills", "Bills that it issued", report_of(last).issued.bills)
