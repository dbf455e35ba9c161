from analysis.reports.concessions import ConcessionRow, concession_rows
from faifa.management.base import MONTHS, OFFICE
from faifa.management.exporting import ExportCommand, Rows


class Command(ExportCommand):
    help = "Write what each concession cost, by month and office, with Ft and VAT shown apart."
    columns = ConcessionRow._fields
    options = (*MONTHS, OFFICE)

    def rows(self) -> Rows:
        return concession_rows(self.bills())
