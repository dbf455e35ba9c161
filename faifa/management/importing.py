"""What the import commands share."""

from pathlib import Path
from typing import Any, ClassVar

from django.core.management import CommandError, CommandParser
from django.utils.translation import gettext as _

from common.output import whole_file
from common.terminal import progress_bar
from common.texts import say
from faifa.imports.base import Importer, ImportResult
from faifa.management.base import FaifaCommand
from formats.reasons import Refused
from formats.tables import Problem
from formats.writing import write_problems


def wording(problem: Problem) -> str:
    where = _("row %(row)s, column %(column)s") if problem.column else _("row %(row)s")
    return f"{where % {'row': problem.row, 'column': problem.column}}: {say(problem.reason)}"


class ImportCommand(FaifaCommand):
    """The importer is given the values of the command's own `options`."""

    importer: ClassVar[type[Importer]]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="CSV, .xlsx or .xls")
        parser.add_argument("--check", action="store_true", help="report, and store nothing")
        parser.add_argument(
            "--errors", type=Path, metavar="FILE", help="write the table with its errors as .xlsx"
        )
        self.passes = [parser.add_argument(*each.flags, **each.how).dest for each in self.options]

    def handle(self, *args: Any, **options: Any) -> None:
        path, given = options["file"], {name: options[name] for name in self.passes}
        importer = self.importer(author=self.author, today=self.today, **given)
        with progress_bar(path.name) as progress:
            result = importer.run(path, check_only=options["check"], progress=progress)
        if result.problems:
            report = self._errors(result)
            if options["errors"]:
                try:
                    self._write_errors(options["errors"], path, result)
                except Refused as refusal:
                    report += f"\n{say(refusal.reason)}"
            raise CommandError(report)
        for warning in result.warnings:
            self.stderr.write(_("Warning: %(text)s") % {"text": say(warning)})
        summary = _("%(added)s added, %(replaced)s replaced, %(unchanged)s already stored.")
        self.stdout.write(summary % vars(result))
        if result.stored:
            self.stdout.write(_("Stored as import %(number)s.") % {"number": result.stored.pk})
        elif options["check"]:
            self.stdout.write(_("This was a check: nothing was stored."))

    def _errors(self, result: ImportResult) -> str:
        lines = [wording(problem) for problem in result.problems]
        lines += [say(warning) for warning in result.warnings if warning.code == "unused_column"]
        count = len(result.problems) + result.more_problems
        return "\n".join([*lines, _("Errors: %(count)s. Nothing was stored.") % {"count": count}])

    def _write_errors(self, target: Path, source: Path, result: ImportResult) -> None:
        if target.exists() and target.samefile(source):
            raise CommandError(_("The errors cannot be written over the file itself."))
        with (
            whole_file(target) as partial,
            partial.open("wb") as stream,
        ):
            write_problems(stream, source, result.problems, say, columns=self.importer.columns)
