"""Celery's entry points. Each reads the clock and calls a job, which is safe to repeat."""

from celery import shared_task
from django.utils.timezone import localdate

from events.audit import jobs as audits
from events.jobs import runs, studies, working
from events.jobs import sweep as sweeping


@shared_task
def sweep() -> None:
    sweeping.sweep(today=localdate())


@shared_task
def catch_up() -> None:
    sweeping.catch_up(today=localdate())


@shared_task
def settle(account_id: int) -> None:
    working.settle(account_id, today=localdate())


@shared_task
def close_chunk(chunk_id: int) -> None:
    sweeping.beat("close")
    runs.close_chunk(chunk_id, today=localdate())


@shared_task
def study_chunk(chunk_id: int) -> None:
    sweeping.beat("close")
    studies.study_chunk(chunk_id, today=localdate())


@shared_task
def heartbeat(sent_second: int) -> None:
    """The sweep sends it down the close's queue, to learn how far its workers have come."""
    sweeping.heard_through_queue(sent_second)


@shared_task
def run_audit(audit_id: int) -> None:
    audits.run_audit(audit_id, today=localdate())
