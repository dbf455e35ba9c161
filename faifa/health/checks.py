"""Whether each part runs, from the heartbeats in the database and the broker's queues."""

from datetime import datetime, timedelta
from functools import cached_property

import redis
from django.conf import settings
from django.db import Error as DatabaseError

from events.models import Heartbeat
from faifa.celery_config import QUEUES
from faifa.schema import pending_migrations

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
            if pending_migrations():
                return None
            return {beat.part: self.now - beat.seen_at for beat in Heartbeat.objects.all()}
        except DatabaseError:
            return None

    @cached_property
    def waiting(self) -> dict[str, int] | None:
        """The messages in each queue; None if the broker cannot be used."""
        try:
            if not settings.REDIS_URL:
                folder = settings.FAIFA_HOME / "messages"
                folder.mkdir(exist_ok=True)
                return {queue: sum(1 for _ in folder.glob(f"*.{queue}.msg")) for queue in QUEUES}
            patience = {"socket_connect_timeout": 1, "socket_timeout": 1, "retry": None}
            with redis.Redis.from_url(settings.REDIS_URL, **patience) as client:
                return {queue: client.llen(queue) for queue in QUEUES}
        except (OSError, redis.RedisError):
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
