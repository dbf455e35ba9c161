from typing import Any

from django.utils.timezone import localdate

from faifa.management.base import OFFICE, Option
from faifa.management.exporting import ExportCommand, Rows, chosen_scope
from service import listing
from service.models import WorkOrder
from service.models.orders import ORDER_STATUSES


class Command(ExportCommand):
    help = "Write the work orders, oldest first."
    columns = listing.ORDER_COLUMNS
    options = (OFFICE, Option("--status", choices=ORDER_STATUSES))

    def rows(self, options: dict[str, Any]) -> Rows:
        orders = chosen_scope(options).narrow(WorkOrder.objects.all(), month=None)
        if options["status"]:
            orders = orders.filter(status=options["status"])
        return listing.orders(orders.order_by("pk"), localdate())
