from django.core.management import CommandError
from django.utils.translation import gettext as _

from accounts.models import Account
from billing.exporting import COLUMNS, rows_of
from faifa.management.base import MONTHS, Option
from faifa.management.exporting import ExportCommand, Rows


class Command(ExportCommand):
    help = "Write the bills in force as CSV, by account and month."
    columns = COLUMNS
    options = (
        *MONTHS,
        Option("--account", metavar="NUMBER"),
        Option("--all", action="store_true", help="cancelled bills too"),
    )

    def rows(self) -> Rows:
        bills = self.bills()
        if number := self.given["account"]:
            if not Account.objects.filter(number=number).exists():
                raise CommandError(_("There is no account %(number)s.") % {"number": number})
            bills = bills.filter(account__number=number)
        return rows_of(bills if self.given["all"] else bills.in_force())
