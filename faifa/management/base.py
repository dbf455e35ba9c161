"""What a command declares: its purpose, under which `faifa --help` lists it, and its options."""

from enum import Enum
from pathlib import Path
from typing import Any, ClassVar

from django.core.management import BaseCommand, CommandParser

from accounts.staff.offices import office_code
from common.terminal import month_option


class Purpose(Enum):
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
