"""A result that a clerk keys from the crew's paper. It asks only for what the order uses."""

from datetime import date
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.texts import say
from events.close.looking_back import state_on
from events.rules.kinds.declared import KINDS
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.requests.event_forms import reading_fields, registers_of
from faifa.office.requests.guidance import HINTS
from formats.reasons import Reason
from service.models import WorkOrder
from service.models.orders import DONE, READING, SWAP, TEST
from service.orders.results import NEEDS_VALUE, RESULT_COLUMN, column_to_blame


class ResultForm(OfficeForm):
    result = ColumnField(RESULT_COLUMN["result"], initial=DONE)
    done_on = ColumnField(RESULT_COLUMN["done_on"], required=True)

    def __init__(self, data: Any, order: WorkOrder, today: date) -> None:
        super().__init__(data, initial={"done_on": today})
        state, event = state_on(account=order.account, day=today), order.event
        follows_debt = order.warning_id or order.cut_id
        kind = event.declared if event else KINDS[order.kind] if follows_debt else None
        if order.kind == READING or (kind and kind.cut and state.has_supply):
            self.fields |= reading_fields(state, is_swapped=order.kind == SWAP)
        if kind and "meter_number" in {column.name for column in kind.columns}:
            meter = (event and event.values.get("meter")) or state.meter.kind
            dials = [f"new_{register}_dial" for register in registers_of(meter, state)]
            for name in ("meter_number", *dials):
                field = self.fields[name] = ColumnField(RESULT_COLUMN[name])
                field.label = gettext("New meter: %(what)s") % {"what": field.label}
                if order.kind != SWAP:
                    field.help_text = _("If another meter is put in")
        if order.kind == TEST:
            self._ask("error_percent", HINTS["error_percent"])
            self._ask("from_month", _("If the meter is faulty: the first month to correct."))
        # The account may have changed since the form was shown, and no figure may be dropped.
        unasked = RESULT_COLUMN.keys() - {*self.fields, "order", "reason"}
        self.add_columns(RESULT_COLUMN[name] for name in sorted(unasked) if self.data.get(name))
        self._ask("reason", _("Needed if the work could not be done."))

    def _ask(self, name: str, hint: Any) -> None:
        self.fields[name] = ColumnField(RESULT_COLUMN[name], help_text=hint)

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value is not None}

    def blame(self, reason: Reason) -> None:
        name = column_to_blame(reason)
        if name not in self.fields:
            self.add_error(None, say(reason))
        elif reason.message is NEEDS_VALUE:  # its text names a file's column
            self.add_error(name, self.fields[name].error_messages["required"])
        else:
            self.add_error(name, say(reason))
