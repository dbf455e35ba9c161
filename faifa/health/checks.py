"""Whether each part runs, from the heartbeats in the database and the broker's queues."""

import logging
from datetime import datetime, timedelta
from functools import cached_property

from django.conf import settings
from django.db import Error as DatabaseError

from events.models import Heartbeat
from faifa.celery_config import QUEUES
from faifa.schema import require_current_schema
from formats.reasons import Refused

log = logging.getLogger(__name__)

TRIAL_QUEUE = "health"  # no worker takes from it
OK, DOWN, UNKNOWN = "ok", "down", "unknown"
PARTS = ("database", "broker", "worker", "scheduler")
MISSED_SWEEPS, LEAST_PATIENCE = 4, timedelta(minutes=1)


class Health:
    """One look. Each source is asked once, and only if it is needed."""

    def __init__(self, now: datetime) -> None:
        self.now = now

    @cached_property
    def silence(self) -> dict[str, timedelta] | None:
        """The age of each heartbeat; None if the database cannot be used."""
        try:
            require_current_schema()
            return {beat.part: self.now - beat.seen_at for beat in Heartbeat.objects.all()}
        except (Refused, DatabaseError):
            return None

    @cached_property
    def waiting(self) -> dict[str, int] | None:
        """The messages in each queue; None if the broker cannot be sent to."""
        try:
            return _try_broker()
        except Exception as error:  # whatever stops this message stops the real ones
            log.warning("The broker took no trial message: %s: %s", type(error).__name__, error)
            return None

    def status(self, part: str) -> str:
        """A heartbeat needs all four parts, so a missing one is blamed on the first that fails.

        Silence with messages waiting is a worker's fault, and with none it is the scheduler's.
        """
        if part == "broker":
            return DOWN if self.waiting is None else OK
        if part == "database":
            return DOWN if self.silence is None else OK
        if self.silence is None or self.waiting is None:
            return UNKNOWN
        if part == "scheduler":
            if self._heard("scheduler"):
                return OK
            return UNKNOWN if self.waiting["prompt"] else DOWN
        silent = [queue for queue in QUEUES if not self._heard(queue)]
        if not silent:
            return OK
        return DOWN if any(self.waiting[queue] for queue in silent) else UNKNOWN

    def _heard(self, part: str) -> bool:
        sweeps = timedelta(seconds=MISSED_SWEEPS * settings.FAIFA_SWEEP_SECONDS)
        silence = (self.silence or {}).get(part)
        return silence is not None and silence <= max(sweeps, LEAST_PATIENCE)


def _try_broker() -> dict[str, int]:
    """Send a message as a job's sender does, and take it back. A full Redis can still be read."""
    from faifa.celery_tasks import heartbeat  # Celery is slow to import

    with heartbeat.app.connection_for_write() as connection:
        heartbeat.apply_async((0,), queue=TRIAL_QUEUE, connection=connection, retry=False)
        channel = connection.default_channel
        channel.queue_purge(TRIAL_QUEUE)
        return {queue: channel.queue_declare(queue).message_count for queue in QUEUES}
