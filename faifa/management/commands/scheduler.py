import argparse
from typing import Any

from django.conf import settings
from django.db import connections
from django.utils.translation import gettext

from faifa.child_processes import end_with_parent
from faifa.management.base import FaifaCommand, Option, Purpose


class Command(FaifaCommand):
    help = "Ask the workers, every FAIFA_SWEEP_SECONDS, to look for work that is due."
    purpose = Purpose.OPERATE
    options = (Option("--child", action="store_true", help=argparse.SUPPRESS),)

    def handle(self, *, child: bool, **options: Any) -> None:
        if child:
            end_with_parent()
        else:
            self.stdout.write(
                gettext("Looking for due work every %s seconds.") % settings.FAIFA_SWEEP_SECONDS
            )
            self.stdout.flush()
        from faifa.celery import Scheduler, app

        connections.close_all()  # beat only sends messages
        app.Beat(scheduler=Scheduler, quiet=True).run()
