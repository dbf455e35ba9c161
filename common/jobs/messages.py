"""Tells the workers to look. A message that is lost changes nothing: the sweep makes it good."""

import logging
from collections.abc import Iterable

from django.db import transaction

log = logging.getLogger(__name__)


def send(task: str, arguments: Iterable[tuple[int, ...]] = ((),), **options: object) -> None:
    """On commit, send a message to the Celery task of that name for each of `arguments`."""

    def publish() -> None:
        try:
            from celery import current_app  # slow to import, and most commands never need it

            for each in arguments:
                current_app.send_task(f"faifa.celery_tasks.{task}", each, **options)
        except Exception as error:  # the work is stored, so the caller must not be told it failed
            cause = f"{type(error).__name__}: {error}"
            log.warning("The broker took no message; the sweep will find the work: %s", cause)

    transaction.on_commit(publish)
