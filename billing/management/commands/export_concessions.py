from django.db.models import QuerySet

from billing.management.reporting import ReportCommand
from billing.models import Bill
from billing.reports import ConcessionRow, concession_rows


class Command(ReportCommand):
    help = "Write what each concession cost, by month and office, with Ft and VAT shown apart."
    columns = ConcessionRow._fields

    def rows(self, bills: QuerySet[Bill]) -> list[ConcessionRow]:
        return concession_rows(bills)
