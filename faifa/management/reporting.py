"""What the reports' commands share: the months, the office and the output."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts.staff.authority import Tree, office_by_code
from billing.models import Bill
from common.output import write_table
from common.terminal import month_option


class ReportCommand(BaseCommand):
    columns: ClassVar[Sequence[str]]

    def rows(self, bills: QuerySet[Bill]) -> Iterable[Iterable[object]]:
        raise NotImplementedError

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--from", dest="first", type=month_option, metavar="YYYY-MM")
        parser.add_argument("--to", dest="last", type=month_option, metavar="YYYY-MM")
        parser.add_argument("--office", metavar="CODE", help="this office and those under it")
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=".csv or .xlsx")

    def handle(self, *args: Any, **options: Any) -> None:
        bills, first, last = Bill.objects.all(), options["first"], options["last"]
        if first and last and last < first:
            raise CommandError(_("--to is before --from."))
        if first:
            bills = bills.filter(month__gte=first)
        if last:
            bills = bills.filter(month__lte=last)
        if options["office"]:
            bills = bills.filter(office__among=Tree().below(office_by_code(options["office"]).pk))
        write_table(self.columns, self.rows(bills), path=options["output"], stdout=self.stdout)
