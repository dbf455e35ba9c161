from operator import attrgetter

from django.utils.translation import gettext

from analysis.reports.purchases import PROVISIONAL, purchases
from faifa.management.base import MONTHS, OFFICE
from faifa.management.exporting import ExportCommand, Rows


class Command(ExportCommand):
    help = "Write the provisional statement of exported kWh to buy, by account and month."
    columns = ("account", "month", "export_kwh", "price", "amount")
    options = (*MONTHS, OFFICE)

    def rows(self) -> Rows:
        bought = purchases(self.scope)
        self.stderr.write(gettext(PROVISIONAL), style_func=str)
        return map(attrgetter(*self.columns), bought)
