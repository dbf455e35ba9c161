"""What the commands share: their purposes, common options, and what those options choose."""

from datetime import date
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from accounts.models import Office
from accounts.staff.authority import Tree, office_by_code
from accounts.staff.offices import office_code
from analysis.reports.scope import Scope
from common.history import Author
from common.terminal import month_option


class Purpose(Enum):
    """The headings of `faifa --help`."""

    SET_UP = "Set up"
    IMPORT = "Bring data in"
    BILL = "Bill and check"
    EXPORT = "Take data out"
    OPERATE = "Run and look after Faifa"


class Option:
    """The arguments of argparse's `add_argument`."""

    def __init__(self, *flags: str, **how: Any) -> None:
        self.flags, self.how = flags, how


AS_MONTH: dict[str, Any] = {"type": month_option, "metavar": "YYYY-MM"}
MONTHS = (Option("--from", dest="first", **AS_MONTH), Option("--to", dest="last", **AS_MONTH))
OFFICE = Option("--office", type=office_code, metavar="CODE", help="this office and those under it")
OUTPUT = Option("-o", "--output", type=Path, metavar="FILE", help=".csv or .xlsx")
APPROVED = Option("--approved", required=True, metavar="REF", help="the paper's reference")
PASSPHRASE_FILE = Option(
    "--passphrase-file",
    type=Path,
    metavar="FILE",
    help="holds the passphrase of an encrypted backup; or set FAIFA_BACKUP_PASSPHRASE",
)
WITH_WORKERS = Option(
    "--with-workers", action="store_true", help="let running workers take a share"
)
REPLACE = Option("--replace", action="store_true", help="replace stored values that differ")


class FaifaCommand(BaseCommand):
    purpose: ClassVar[Purpose]  # a name that starts with `import_` or `export_` says it already
    options: ClassVar[tuple[Option, ...]] = ()

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        for option in self.options:
            parser.add_argument(*option.flags, **option.how)

    def execute(self, *args: Any, **options: Any) -> Any:
        self.given = options
        return super().execute(*args, **options)

    @cached_property
    def author(self) -> Author:
        return Author.operator()

    @cached_property
    def today(self) -> date:
        return localdate()

    @cached_property
    def office(self) -> Office | None:
        return office_by_code(self.given["office"]) if self.given.get("office") else None

    @cached_property
    def scope(self) -> Scope:
        """By the options `MONTHS` and `OFFICE`, as far as the command has them."""
        first, last = self.given.get("first"), self.given.get("last")
        if first and last and last < first:
            raise CommandError(_("--to is before --from."))
        return Scope(first, last, Tree().below(self.office.pk) if self.office else None)
