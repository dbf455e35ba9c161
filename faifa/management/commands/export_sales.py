from typing import Any

from analysis.reports.sales import COLUMNS, sales
from faifa.management.base import MONTHS, OFFICE
from faifa.management.exporting import ExportCommand, Rows, chosen_scope


class Command(ExportCommand):
    help = "Write the sums of the bills in force, by month, office and class."
    columns = COLUMNS
    options = (*MONTHS, OFFICE)

    def rows(self, options: dict[str, Any]) -> Rows:
        return sales(chosen_scope(options))
