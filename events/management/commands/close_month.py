from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.utils.timezone import localdate

from accounts.authority import office_by_code
from accounts.history import Author
from accounts.terminal import month_option, progress_bar
from events.jobs import runs
from events.management.run_report import describe


class Command(BaseCommand):
    help = "Work out every month up to this one that is open or out of date, and issue the bills."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", type=month_option, metavar="YYYY-MM")
        parser.add_argument("--office", metavar="CODE", help="this office and those under it")
        parser.add_argument("--trial", action="store_true", help="report, and issue nothing")
        parser.add_argument(
            "--with-workers", action="store_true", help="let running workers take a share"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        today, code = localdate(), options["office"]
        run = runs.start_close(
            month=options["month"],
            office=office_by_code(code.upper()) if code else None,
            trial=options["trial"],
            author=Author.operator(),
            today=today,
            by_command=True,
        )
        chunks = runs.chunks_left(run)
        if options["with_workers"]:
            runs.tell_workers(run)
            chunks.reverse()  # they start from the other end
        with progress_bar(str(run.month)) as progress:
            for done, chunk in enumerate(chunks, 1):
                runs.close_chunk(chunk, today=today)
                progress(done / len(chunks))
        run.refresh_from_db()
        self.stdout.write(describe(run))
