"""`import_orders`: the crews' results (W2)."""

from faifa.imports.base import Importer, Row
from formats.reasons import Refused
from ledger import debtors
from service.models import WorkOrder
from service.orders import results


class OrdersImporter(Importer):
    kind, columns = "orders", results.RESULT_COLUMNS

    def store(self, rows: list[Row]) -> None:
        numbers = {values["order"].upper() for _row, values in rows}
        orders = {order.number: order for order in WorkOrder.objects.filter(number__among=numbers)}
        debtors.lock_accounts({order.account_id for order in orders.values()}, self.today)
        # By date, so that a meter is cut off before it is reconnected.
        for row, values in sorted(rows, key=lambda row: row[1].get("done_on", self.today)):
            try:
                order = orders.get(values["order"].upper())
                if order is None:
                    raise Refused(results.NO_SUCH_ORDER(number=values["order"]))
                recorded = results.record(
                    order=order,
                    values=values,
                    author=self.author,
                    today=self.today,
                    import_id=self.batch.pk,
                )
            except Refused as refusal:
                column = str(refusal.reason.figures.get("column", "order"))
                self.refuse(row, column, refusal.reason)
            else:
                self.result.added += recorded.is_new
                self.result.unchanged += not recorded.is_new
                self.result.warnings += recorded.warnings
