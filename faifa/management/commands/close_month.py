from typing import Any

from common.terminal import progress_bar
from events.close import runs
from faifa.management.base import AS_MONTH, OFFICE, WITH_WORKERS, FaifaCommand, Option, Purpose
from faifa.management.run_report import describe
from formats.reasons import Refused


class Command(FaifaCommand):
    help = "Work out every month up to this one that is open or out of date, and issue the bills."
    purpose = Purpose.BILL
    options = (
        Option("month", **AS_MONTH),
        OFFICE,
        Option("--route", action="append", default=[], help="only this route; may be repeated"),
        Option("--account", action="append", default=[], help="only this account; may be repeated"),
        Option("--due", action="store_true", help="only accounts whose reading day has come"),
        Option("--trial", action="store_true", help="report, and issue nothing"),
        WITH_WORKERS,
    )

    def handle(self, *args: Any, **options: Any) -> None:
        month = options["month"]
        with progress_bar(str(month)) as progress:
            run = runs.close_here(
                month=month,
                office=self.office,
                trial=options["trial"],
                routes=options["route"],
                accounts=options["account"],
                due=options["due"],
                author=self.author,
                today=self.today,
                progress=progress,
                with_workers=options["with_workers"],
            )
        self.stdout.write(describe(run))
        if run.failure:
            raise Refused(run.failure)
