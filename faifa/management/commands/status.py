from typing import Any

from django.utils import timezone

from faifa.health import status
from faifa.health.checks import Health
from faifa.management.base import FaifaCommand, Purpose
from faifa.schema import require_current_schema


class Command(FaifaCommand):
    help = "Show versions, which parts run, the month's progress, holds and missing rates."
    purpose = Purpose.OPERATE
    needs_database = False  # it first says what it can without one

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write("\n".join([status.versions(), *status.parts(Health(timezone.now()))]))
        require_current_schema()
        self.stdout.write("\n".join(["", *status.billing(self.today)]))
