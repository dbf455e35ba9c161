"""Celery's entry points. Each reads the clock and calls a job, which is safe to repeat."""

from celery import shared_task
from django.utils.timezone import localdate

from common.jobs import runner
from events.close import working
from events.schedule import sweep as sweeping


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
def run_part(part_id: int) -> None:
    sweeping.beat("close")
    runner.run_part(part_id, today=localdate())


@shared_task
def heartbeat(sent_second: int) -> None:
    """The sweep sends it down the close's queue, to learn how far its workers have come."""
    sweeping.heard_through_queue(sent_second)
