"""What runs and studies share: cutting accounts into chunks, and noticing a job gone quiet."""

from collections.abc import Iterator
from datetime import timedelta
from typing import TypeVar

from django.conf import settings
from django.db.models import Model, Q, QuerySet
from django.utils import timezone

from accounts import bulk
from events.models import Heartbeat, Progress

Job = TypeVar("Job", bound=Model)
QUEUE_FRONT = "close_front"  # when the last heartbeat through the close's queue was sent


def spans(accounts: QuerySet[Progress]) -> Iterator[dict[str, int]]:
    """The columns of each chunk's row."""
    ids = accounts.order_by("pk").values_list("pk", flat=True)
    for batch in bulk.batches(ids.iterator(20_000), settings.FAIFA_CHUNK_SIZE):
        yield {"first_id": batch[0], "last_id": batch[-1], "accounts": len(batch)}


def stalled(unfinished: QuerySet[Job], patience: timedelta) -> Iterator[Job]:
    """Those whose workers should be told again. Each then gets another spell of patience.

    A job's messages may only be waiting their turn, or for a worker. They count as lost once a
    heartbeat that was sent after them has come through the same queue.
    """
    now = timezone.now()
    front = Heartbeat.objects.filter(part=QUEUE_FRONT).values("seen_at")
    quiet = Q(progressed_at__lt=now - patience) & Q(progressed_at__lt=front)
    clock_went_back = Q(progressed_at__gt=now + patience)
    for job in unfinished.filter(quiet | clock_went_back):
        unfinished.filter(pk=job.pk).update(progressed_at=now)
        yield job
