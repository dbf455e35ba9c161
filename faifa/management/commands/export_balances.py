from typing import Any

from django.db.models import Q
from django.utils.timezone import localdate

from accounts.searching import NO_SUCH_ACCOUNT
from faifa.management.base import OFFICE, Option
from faifa.management.exporting import ExportCommand, Rows, chosen_scope
from formats.cells import parse_cell
from formats.reasons import Refused
from ledger import journal, payments
from ledger.models import Debtor
from ledger.rules.receipts import PAYMENT_COLUMN


class Command(ExportCommand):
    help = "Write what each debtor owes today, how much is overdue, and their security."
    columns = journal.BALANCE_COLUMNS
    options = (Option("--account", metavar="NUMBER"), OFFICE)

    def rows(self, options: dict[str, Any]) -> Rows:
        rows = Debtor.objects.all()
        if options["account"] is not None:
            number = parse_cell(PAYMENT_COLUMN["account"], options["account"]) or ""
            if (who := payments.holder_of(number)) is None:
                raise Refused(NO_SUCH_ACCOUNT(account=number))
            rows = rows.filter(account=who.account_id, authority=who.authority_id)
        if offices := chosen_scope(options).offices:
            rows = rows.filter(Q(account__office__in=offices) | Q(authority__office__in=offices))
        return journal.balances(rows, localdate())
