"""Tells the workers to look. A message that is lost changes nothing: the sweep makes it good."""

import logging
from collections.abc import Iterable

from django.db import transaction

log = logging.getLogger(__name__)


def send(task: str, arguments: Iterable[tuple[int, ...]] = ((),), **options: object) -> None:
    """On commit, send a message to `events.tasks.<task>` for each of `arguments`."""

    def publish() -> None:
        try:
            from events import tasks  # Celery is slow to import, and most commands never need it

            for each in arguments:
                getattr(tasks, task).apply_async(each, **options)
        except Exception as error:  # the work is stored, so the caller must not be told it failed
            cause = f"{type(error).__name__}: {error}"
            log.warning("The broker took no message; the sweep will find the work: %s", cause)

    transaction.on_commit(publish)
