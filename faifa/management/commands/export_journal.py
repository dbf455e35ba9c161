from faifa.management.base import MONTHS, OFFICE
from faifa.management.exporting import ExportCommand, Rows
from ledger import journal


class Command(ExportCommand):
    help = "Write every debit and credit that was booked in those months, for the accountants."
    columns = journal.JOURNAL_COLUMNS
    options = (*MONTHS, OFFICE)

    def rows(self) -> Rows:
        entries = journal.booked(self.scope.first, self.scope.last, self.scope.offices)
        return journal.journal(entries)
