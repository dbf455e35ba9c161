from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from accounts.models import Account
from billing.exporting import COLUMNS, rows_of
from billing.models import Bill
from common.output import write_table
from common.terminal import month_option


class Command(BaseCommand):
    help = "Write the bills in force as CSV, by account and month."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--from", dest="first", type=month_option, metavar="YYYY-MM")
        parser.add_argument("--to", dest="last", type=month_option, metavar="YYYY-MM")
        parser.add_argument("--account", metavar="NUMBER")
        parser.add_argument("--all", action="store_true", help="cancelled bills too")
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=".csv or .xlsx")

    def handle(self, *args: Any, **options: Any) -> None:
        bills = Bill.objects.all() if options["all"] else Bill.objects.in_force()
        first, last, number = options["first"], options["last"], options["account"]
        if first and last and last < first:
            raise CommandError(_("--to is before --from."))
        if first:
            bills = bills.filter(month__gte=first)
        if last:
            bills = bills.filter(month__lte=last)
        if number:
            if not Account.objects.filter(number=number).exists():
                raise CommandError(_("There is no account %(number)s.") % {"number": number})
            bills = bills.filter(account__number=number)
        write_table(COLUMNS, rows_of(bills), path=options["output"], stdout=self.stdout)
