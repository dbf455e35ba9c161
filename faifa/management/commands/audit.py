from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from analysis.audit.auditor import Auditor
from analysis.audit.columns import header_for, row_for
from analysis.audit.scopes import AS_THE_FILE_SUGGESTS, SCOPES
from analysis.audit.wording import COUNTS, coverage
from analysis.rules.audit import Summary
from common.output import write_table
from common.terminal import progress_bar, table
from common.texts import say
from faifa.management.base import OFFICE, OUTPUT, FaifaCommand, Option, Purpose
from faifa.management.importing import wording


class Command(FaifaCommand):
    help = "Compare another system's bills with what the stored facts give. Issues nothing."
    purpose = Purpose.BILL
    options = (
        Option("file", type=Path, help="CSV, .xlsx or .xls"),
        OUTPUT,
        OFFICE,
        Option(
            "--scope",
            choices=SCOPES,
            default=AS_THE_FILE_SUGGESTS,
            help="where to look for missing bills: in whole offices, or in the file's accounts",
        ),
    )

    def handle(self, *args: Any, **options: Any) -> None:
        path, output = options["file"], options["output"]
        if output and output.is_file() and path.is_file() and output.samefile(path):
            raise CommandError(_("The result cannot be written over the file itself."))
        with Auditor(offices=self.scope.offices, scope=options["scope"]) as auditor:
            with progress_bar(path.name) as auditor.progress:
                auditor.run(path)
            if auditor.problems:
                count = len(auditor.problems) + auditor.more_problems
                last = _("Errors: %(count)s. Nothing was compared.") % {"count": count}
                raise CommandError("\n".join([*map(wording, auditor.problems), last]))
            summary = auditor.summary
            rows = (row_for(finding, summary.lines) for _id, finding in auditor.findings())
            write_table(header_for(summary.lines), rows, path=output, stdout=self.stdout)
        (self.stdout if output else self.stderr).write(_report(summary), style_func=str)
        if summary.totals:
            raise SystemExit(1)


def _report(summary: Summary) -> str:
    overall = summary.overall
    counts = COUNTS(rows=summary.rows, matched=summary.matched, listed=overall.bills)
    lines = [say(reason) for reason in (counts, *coverage(summary))]
    if overall.bills:
        header = (_("Office"), _("Cause"), _("Bills"), _("Over-billed"), _("Under-billed"))
        totals = [*summary.by_office(), (_("Total"), "", overall)]
        rows = [(office, cause, t.bills, t.over, t.under) for office, cause, t in totals]
        lines += ["", table(header, rows)]
    return "\n".join(lines)
