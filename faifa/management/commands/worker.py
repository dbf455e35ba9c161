import argparse
from typing import Any

from django.core.management import CommandError
from django.db import connections
from django.utils.translation import gettext

from faifa.celery_config import QUEUES
from faifa.child_processes import end_with_parent
from faifa.management.base import FaifaCommand, Option, Purpose
from faifa.readiness import log_weakness


class Command(FaifaCommand):
    help = "Run jobs until stopped."
    purpose = Purpose.OPERATE
    options = (
        Option("--queue", choices=QUEUES, help="take only this queue's jobs"),
        Option("--concurrency", type=int, default=1, metavar="N", help="jobs at once (default: 1)"),
        Option("--child", action="store_true", help=argparse.SUPPRESS),
    )

    def handle(self, *, queue: str | None, concurrency: int, child: bool, **options: Any) -> None:
        if concurrency < 1:
            raise CommandError(gettext("--concurrency must be 1 or more."))
        if child:
            end_with_parent()
        else:
            log_weakness()
        from faifa.celery import app

        queues = [queue] if queue else list(QUEUES)
        connections.close_all()  # a connection must not be shared across a fork
        worker = app.Worker(
            queues=queues,
            concurrency=concurrency,
            pool="solo" if concurrency == 1 else "prefork",
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        if not child:
            self.stdout.write(gettext("Taking jobs from: %s") % ", ".join(queues))
            self.stdout.flush()
        worker.start()
        raise SystemExit(worker.exitcode)
