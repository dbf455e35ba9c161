from django.db.models import Q

from accounts.searching import NO_SUCH_ACCOUNT
from faifa.management.base import OFFICE, Option
from faifa.management.exporting import ExportCommand, Rows
from formats.cells import parse_cell
from formats.reasons import Refused
from ledger import journal, payments
from ledger.models import Debtor
from ledger.rules.receipts import PAYMENT_COLUMN


class Command(ExportCommand):
    help = "Write what each debtor owes today, how much is overdue, and their security."
    columns = journal.BALANCE_COLUMNS
    options = (Option("--account", metavar="NUMBER"), OFFICE)

    def rows(self) -> Rows:
        rows = Debtor.objects.all()
        if self.given["account"] is not None:
            number = parse_cell(PAYMENT_COLUMN["account"], self.given["account"]) or ""
            if (who := payments.holder_of(number)) is None:
                raise Refused(NO_SUCH_ACCOUNT(account=number))
            rows = rows.filter(account=who.account_id, authority=who.authority_id)
        if offices := self.scope.offices:
            rows = rows.filter(Q(account__office__in=offices) | Q(authority__office__in=offices))
        return journal.balances(rows, self.today)
