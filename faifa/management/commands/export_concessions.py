from django.db.models import QuerySet

from analysis.reports.concessions import ConcessionRow, concession_rows
from billing.models import Bill
from faifa.management.reporting import ReportCommand


class Command(ReportCommand):
    help = "Write what each concession cost, by month and office, with Ft and VAT shown apart."
    columns = ConcessionRow._fields

    def rows(self, bills: QuerySet[Bill]) -> list[ConcessionRow]:
        return concession_rows(bills)
