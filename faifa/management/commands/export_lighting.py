from billing.lighting.settling import REPORT_COLUMNS, report_rows
from billing.models.lighting import Authority
from faifa.management.base import AS_MONTH, Option
from faifa.management.exporting import ExportCommand, Rows


class Command(ExportCommand):
    help = "Write each authority's lighting against its allowance, from October up to a month."
    columns = REPORT_COLUMNS
    options = (Option("month", **AS_MONTH),)

    def rows(self) -> Rows:
        return report_rows(Authority.objects.all(), through=self.given["month"])
