from collections.abc import Iterator

from django.db.models import QuerySet

from analysis.reports.breakdown import BreakdownRow, breakdown_rows
from billing.models import Bill
from faifa.management.reporting import ReportCommand


class Command(ReportCommand):
    help = "Write each bill's base charge as generation, transmission, distribution and subsidy."
    columns = BreakdownRow._fields

    def rows(self, bills: QuerySet[Bill]) -> Iterator[BreakdownRow]:
        return breakdown_rows(bills)
