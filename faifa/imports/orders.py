"""`import_orders`: the crews' results (W2)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from accounts.rules.columns import ACCOUNT
from accounts.searching import find_accounts
from events.close.working import lock_and_apply
from faifa.imports.base import Importer, Row
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.tables import REQUIRED
from service.models import WorkOrder
from service.orders import results

NO_RESULT = Message("rows_without_result", "W2", _("Rows with no result, left out: {count}."))
OTHER_ACCOUNT = Message(
    "order_other_account", "W2", _("Order {number} is for another account. Check the row.")
)


class OrdersImporter(Importer):
    kind, columns = "orders", (*results.RESULT_COLUMNS, replace(ACCOUNT, required=False))
    left_out = 0

    def columns_to_read(self) -> tuple[Column, ...]:
        """The export of orders may come back with only some of its rows filled in."""
        return tuple(replace(column, required=column.name == "order") for column in self.columns)

    def store(self, rows: list[Row]) -> None:
        numbers = {values["order"].upper() for _row, values in rows}
        orders = {order.number: order for order in WorkOrder.objects.filter(number__among=numbers)}
        rows = [row for row in self._of_their_accounts(rows, orders) if self._has_result(*row)]
        named = {values["order"].upper() for _row, values in rows}
        lock_and_apply({orders[number].account_id for number in named & orders.keys()}, self.today)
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
                column = results.column_to_blame(refusal.reason) or "order"
                self.refuse(row, column, refusal.reason)
            else:
                self.result.added += recorded.is_new
                self.result.unchanged += not recorded.is_new
                self.result.warnings += recorded.warnings

    def _of_their_accounts(self, rows: list[Row], orders: dict[str, WorkOrder]) -> Iterator[Row]:
        known = find_accounts({values["account"] for _row, values in rows if "account" in values})
        for row, values in rows:
            order, given = orders.get(values["order"].upper()), values.pop("account", None)
            if order and given and (given not in known or known[given].id != order.account_id):
                self.refuse(row, "account", OTHER_ACCOUNT(number=order.number))
            else:
                yield row, values

    def _has_result(self, row: int, values: dict[str, Any]) -> bool:
        if values.keys() == {"order"}:
            self.left_out += 1
        elif "result" not in values:
            self.refuse(row, "result", REQUIRED())
        return "result" in values

    def finish(self) -> None:
        if self.left_out:
            self.result.warnings.append(NO_RESULT(count=self.left_out))
