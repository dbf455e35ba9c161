from typing import Any

from analysis.reports.concessions import ConcessionRow, concession_rows
from faifa.management.base import (
    MONTHS,
    OFFICE,
)
from faifa.management.exporting import ExportCommand, Rows, chosen_bills


class Command(ExportCommand):
    help = "Write what each concession cost, by month and office, with Ft and VAT shown apart."
    columns = ConcessionRow._fields
    options = (*MONTHS, OFFICE)

    def rows(self, options: dict[str, Any]) -> Rows:
        return concession_rows(chosen_bills(options))
