from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from billing.batches import COLUMNS, batch_numbered, table_of
from common.output import write_table


class Command(BaseCommand):
    help = "Write a batch for the cashiers as CSV, with its control totals. It is always the same."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("number", type=int)
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=".csv or .xlsx")

    def handle(self, *args: Any, **options: Any) -> None:
        rows = table_of(batch_numbered(options["number"]))
        write_table(COLUMNS, rows, path=options["output"], stdout=self.stdout)
