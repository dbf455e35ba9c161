from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from common.models import FAILED
from common.terminal import progress_bar
from common.texts import label, say
from events.close.runs import RUNS
from events.schedule.due_work import run_due
from faifa.management.base import FaifaCommand, Purpose
from faifa.management.run_report import describe


class Command(FaifaCommand):
    help = "Do all that the scheduler and the workers would do today, and return when done."
    purpose = Purpose.BILL

    def handle(self, *args: Any, **options: Any) -> None:
        with progress_bar("run_due") as progress:
            jobs = run_due(today=self.today, progress=progress)
        for job in jobs:
            outcome = say(job.failure) if job.failure else job.get_status_display()
            self.stdout.write(f"#{job.pk} {label(f'job_kind_{job.kind}')}: {outcome}")
            if job.kind in RUNS:
                self.stdout.write(describe(job))
        if failed := sum(job.status == FAILED for job in jobs):
            raise CommandError(_("Jobs that failed: %s.") % failed)
        self.stdout.write(_("Today's work is done."))
