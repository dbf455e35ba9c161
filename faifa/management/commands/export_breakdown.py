from analysis.reports.breakdown import BreakdownRow, breakdown_rows
from faifa.management.base import MONTHS, OFFICE
from faifa.management.exporting import ExportCommand, Rows


class Command(ExportCommand):
    help = "Write each bill's base charge as generation, transmission, distribution and subsidy."
    columns = BreakdownRow._fields
    options = (*MONTHS, OFFICE)

    def rows(self) -> Rows:
        return breakdown_rows(self.bills())
