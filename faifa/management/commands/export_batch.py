from billing.batches import COLUMNS, batch_numbered, table_of
from faifa.management.base import Option
from faifa.management.exporting import ExportCommand, Rows


class Command(ExportCommand):
    help = "Write a batch for the cashiers as CSV, with its control totals. It is always the same."
    columns = COLUMNS
    options = (Option("number", type=int),)

    def rows(self) -> Rows:
        return table_of(batch_numbered(self.given["number"]))
