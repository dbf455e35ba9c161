from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext

from faifa.imports.kinds import IMPORTERS
from faifa.management.base import FaifaCommand, Option, Purpose
from formats.writing import write_template


class Command(FaifaCommand):
    help = "Write an empty workbook for an import, with a sheet that explains its columns."
    purpose = Purpose.IMPORT
    needs_database = False
    options = (
        Option("kind", choices=IMPORTERS),
        Option("-o", "--output", type=Path, required=True, metavar="FILE.xlsx"),
    )

    def handle(self, *args: Any, kind: str, output: Path, **options: Any) -> None:
        if output.exists():  # it may be last month's template, filled in
            raise CommandError(gettext("%(file)s already exists.") % {"file": output})
        with output.open("xb") as stream:
            write_template(stream, IMPORTERS[kind].columns, gettext)
