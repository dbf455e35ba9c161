from typing import Any

from analysis.reports.breakdown import BreakdownRow, breakdown_rows
from faifa.management.base import (
    MONTHS,
    OFFICE,
)
from faifa.management.exporting import ExportCommand, Rows, chosen_bills


class Command(ExportCommand):
    help = "Write each bill's base charge as generation, transmission, distribution and subsidy."
    columns = BreakdownRow._fields
    options = (*MONTHS, OFFICE)

    def rows(self, options: dict[str, Any]) -> Rows:
        return breakdown_rows(chosen_bills(options))
