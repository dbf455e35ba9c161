"""The Celery app of workers and beat.

A process that only sends messages need not import it: Celery's default app reads the same
`celery_config`, so the apps declare their tasks with `shared_task`.
"""

import logging
import os
import sys
from datetime import timedelta
from typing import Any

from celery import Celery, Task, beat
from celery.signals import setup_logging, task_prerun
from django.conf import settings
from django.db import close_old_connections
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "faifa.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would load every page into each worker

# By alias and not by `broker_transport`, which would make kombu drop the TLS of a rediss:// URL.
TRANSPORT_ALIASES.update(dict.fromkeys(("redis", "rediss"), "faifa.redis_broker:Transport"))

log = logging.getLogger(__name__)


class CheckedTask(Task):  # type: ignore[misc]
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """A job that may not write is dropped: its row stays, and a later sweep sends it again."""
        from common.texts import say
        from faifa.readiness import require_ready_to_write
        from formats.reasons import Refused

        try:
            require_ready_to_write()
        except Refused as refused:
            log.error("%s was not run. %s", self.name, say(refused.reason))
            return None
        return self.run(*args, **kwargs)


class Scheduler(beat.Scheduler):  # type: ignore[misc]
    def setup_schedule(self) -> None:
        """The first sweep goes at once, or the scheduler would at first be reported as stopped."""
        super().setup_schedule()
        for entry in self.schedule.values():
            entry.last_run_at -= timedelta(seconds=settings.FAIFA_SWEEP_SECONDS)

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        """After the clock is set back, Celery's own would wait until it had caught up again."""
        now = self.app.now()
        for entry in self.schedule.values():
            if entry.last_run_at > now:
                entry.last_run_at = now
                self.populate_heap()  # it holds the time of each entry's next run
        return min(super().tick(*args, **kwargs), settings.FAIFA_SWEEP_SECONDS)


_path = list(sys.path)
app = Celery("faifa", config_source="faifa.celery_config", task_cls=CheckedTask)
sys.path[:] = _path  # Celery adds the working folder, whose files could hide our modules
app.autodiscover_tasks(["faifa"], "celery_tasks")


@setup_logging.connect  # type: ignore[untyped-decorator]
def _keep_django_logging(**kwargs: object) -> None:
    """Celery replaces the logging settings unless this signal has a receiver."""


@task_prerun.connect  # type: ignore[untyped-decorator]
def _check_connection(task: Task, **kwargs: object) -> None:
    """Workers keep their connection between tasks, so one that has broken must be let go."""
    if not task.request.is_eager:  # an eager task shares its caller's transaction
        close_old_connections()
