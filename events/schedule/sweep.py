"""Asks what is due and unfinished, so that missed days and lost messages catch up."""

from datetime import UTC, date, datetime, timedelta

from django.conf import settings
from django.utils import timezone

from common.jobs import files, messages, runner
from events.close.planning import Target
from events.close.rewinding import rewind
from events.close.runs import PROMPT_ACCOUNTS
from events.close.working import bring_up_to_date
from events.models import Heartbeat, Progress
from events.schedule import counting, deadlines

QUEUE_FRONT = "close_front"  # when the last heartbeat through the close's queue was sent
DEADLINES_EVERY = 20  # sweeps: counts and unread routes take every account's progress


def sweep(*, today: date) -> None:
    """Safe to run twice, also at the same time."""
    beat("scheduler")
    interval = timedelta(seconds=settings.FAIFA_SWEEP_SECONDS)
    sent = [(int(timezone.now().timestamp()),)]
    messages.send("heartbeat", sent, queue="close", expires=10 * interval.total_seconds())
    catch_up(today=today)
    seen = dict(Heartbeat.objects.values_list("part", "seen_at"))
    runner.resume_stalled(2 * interval, seen.get(QUEUE_FRONT))
    runner.start_due(today)
    last = seen.get("deadlines")
    if last is None or not timedelta() <= timezone.now() - last < DEADLINES_EVERY * interval:
        deadlines.fire(today=today)
        counting.recount(today=today)
        files.remove_old()
        beat("deadlines")


def catch_up(*, today: date) -> None:
    """Apply due events and late news: at once if they are few, and otherwise as a run."""
    beat("prompt")
    rewind(today)
    woken = Progress.objects.filter(wake_on__lte=today)
    ids = list(woken.values_list("pk", flat=True)[: PROMPT_ACCOUNTS + 1])
    if len(ids) > PROMPT_ACCOUNTS:
        runner.start_due(today)
    elif ids:
        bring_up_to_date(
            woken.filter(pk__among=ids), target=Target(), author=runner.SCHEDULER, today=today
        )


def heard_through_queue(sent_second: int) -> None:
    beat("close")
    beat(QUEUE_FRONT, datetime.fromtimestamp(sent_second, UTC))


def beat(part: str, at: datetime | None = None) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(part=part, seen_at=at or timezone.now())],
        update_conflicts=True,
        unique_fields=["part"],
        update_fields=["seen_at"],
    )
