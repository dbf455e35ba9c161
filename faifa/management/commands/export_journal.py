from typing import Any

from faifa.management.base import MONTHS, OFFICE
from faifa.management.exporting import ExportCommand, Rows, chosen_scope
from ledger import journal


class Command(ExportCommand):
    help = "Write every debit and credit that was booked in those months, for the accountants."
    columns = journal.JOURNAL_COLUMNS
    options = (*MONTHS, OFFICE)

    def rows(self, options: dict[str, Any]) -> Rows:
        scope = chosen_scope(options)
        return journal.journal(journal.booked(scope.first, scope.last, scope.offices))
