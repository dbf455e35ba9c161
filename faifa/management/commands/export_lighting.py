from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from billing.lighting.settling import REPORT_COLUMNS, report_rows
from billing.models.lighting import Authority
from common.output import write_table
from common.terminal import month_option


class Command(BaseCommand):
    help = "Write each authority's lighting against its allowance, from October up to a month."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", type=month_option, metavar="YYYY-MM")
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=".csv or .xlsx")

    def handle(self, *args: Any, **options: Any) -> None:
        rows = report_rows(Authority.objects.all(), through=options["month"])
        write_table(REPORT_COLUMNS, rows, path=options["output"], stdout=self.stdout)
