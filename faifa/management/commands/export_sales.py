from analysis.reports.sales import COLUMNS, sales
from faifa.management.base import MONTHS, OFFICE
from faifa.management.exporting import ExportCommand, Rows


class Command(ExportCommand):
    help = "Write the sums of the bills in force, by month, office and class."
    columns = COLUMNS
    options = (*MONTHS, OFFICE)

    def rows(self) -> Rows:
        return sales(self.scope)
