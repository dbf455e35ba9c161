from faifa.management.base import OFFICE, Option
from faifa.management.exporting import ExportCommand, Rows
from service import listing
from service.models import WorkOrder
from service.models.orders import ORDER_STATUSES


class Command(ExportCommand):
    help = "Write the work orders, oldest first."
    columns = listing.ORDER_COLUMNS
    options = (OFFICE, Option("--status", choices=ORDER_STATUSES))

    def rows(self) -> Rows:
        orders = self.scope.narrow(WorkOrder.objects.all(), month=None)
        if self.given["status"]:
            orders = orders.filter(status=self.given["status"])
        return listing.orders(orders.order_by("pk"), self.today)
