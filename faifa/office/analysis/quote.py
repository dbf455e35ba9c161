"""The counter's calculator."""

import json

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from analysis.rules.quote import LACKS_REGISTER, QUOTE_COLUMNS, quote, registers_for
from billing.explaining.quantity_steps import steps_of
from billing.explaining.worded_lines import lines_of
from common.texts import say
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from formats.reasons import Refused
from tariffs.rules.utilities import UTILITIES
from tariffs.store import current_rates

_REGISTERS_BY_TARIFF = json.dumps(
    {
        f"{code} {name}": registers_for(tariff)
        for code, utility in UTILITIES.items()
        for name, tariff in utility.tariffs().items()
    }
)
_FIRST = ("tariff", "month", "voltage")
_RARE = ("utility", "transformer", "low_side", "ct")


@staff_view
def calculator(request: OfficeRequest) -> HttpResponse:
    usual = {"month": Month.containing(request.today), "voltage": "low", "utility": "pea"}
    form = OfficeForm(request.GET or None, initial=usual | {"tariff": "1.1.2"})
    for column in QUOTE_COLUMNS:
        required = column.name in ("tariff", "month")
        field = ColumnField(column, checkbox=column.kind == "flag", required=required)
        form.fields[column.name] = field
    bill = None
    if form.is_valid():
        values = {name: value for name, value in form.cleaned_data.items() if value is not None}
        try:
            bill = quote(values, current_rates())
        except Refused as refusal:
            reason = refusal.reason
            lacking = str(reason.figures["register"]) if reason.message is LACKS_REGISTER else None
            form.add_error(lacking, say(reason))
    context = {
        "title": _("Bill calculator"),
        "form": form,
        "first": [form[name] for name in _FIRST],
        "registers": [field for field in form if field.name not in _FIRST + _RARE],
        "rare": [form[name] for name in _RARE],
        "rare_in_use": any(form[n].data not in (None, "", False, "pea") for n in _RARE),
        "registers_by_tariff": _REGISTERS_BY_TARIFF,
        "bill": bill,
        "lines": lines_of(bill) if bill else (),
        "steps": steps_of(bill) if bill else (),
    }
    return render(request, "office/analysis/quote.html", context)
