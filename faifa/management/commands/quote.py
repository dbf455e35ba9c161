import json
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import connection
from django.utils.translation import gettext as _

from analysis.rules.quote import QUOTE_COLUMNS, quote
from billing.explaining.quantity_steps import steps_of
from billing.explaining.worded_lines import lines_of
from billing.rules.bill import FIGURES, Bill
from common.terminal import table
from common.texts import say
from faifa.management.base import FaifaCommand, Purpose
from faifa.schema import APPLIED, require_current_schema
from formats.cells import parse_cell
from formats.columns import Column
from formats.money import hundredths
from formats.reasons import Refused
from tariffs.rules.rates import Rates
from tariffs.shipped import shipped_rates
from tariffs.store import current_rates


class Command(FaifaCommand):
    help = "Price one ordinary month on a tariff, with no account."
    purpose = Purpose.BILL
    requires_system_checks, needs_database = (), False

    def add_arguments(self, parser: CommandParser) -> None:
        for column in QUOTE_COLUMNS:
            if column.kind == "flag":
                parser.add_argument(_option(column), action="store_true", help=column.label)
            else:
                parser.add_argument(
                    _option(column),
                    required=column.name in ("tariff", "month"),
                    metavar={"number": "N", "month": "YYYY-MM"}.get(column.kind),
                    help=": ".join(filter(None, (column.label, ", ".join(column.choices)))),
                )
        parser.add_argument("--json", action="store_true", help="the bills export's figures")

    def handle(self, *args: Any, **options: Any) -> None:
        values = {}
        for column in QUOTE_COLUMNS:
            try:
                value = parse_cell(column, options[column.name] or "")
            except Refused as refusal:
                raise CommandError(f"{_option(column)}: {say(refusal.reason)}") from None
            if value is not None:
                values[column.name] = value
            elif column.name in ("tariff", "month"):
                raise CommandError(_("%(option)s needs a value.") % {"option": _option(column)})
        bill = quote(values, _rates())
        self.stdout.write(_as_json(bill) if options["json"] else _explained(bill))


def _option(column: Column) -> str:
    return "--" + column.name.replace("_", "-")


def _rates() -> Rates:
    """The stored rates if there is a database, and else the shipped ones."""
    name = str(connection.settings_dict["NAME"])
    # Connecting would create the file.
    if connection.vendor == "sqlite" and not (name.startswith("file:") or Path(name).exists()):
        return shipped_rates()
    if APPLIED not in connection.introspection.table_names():
        return shipped_rates()
    require_current_schema()
    return current_rates()


def _as_json(bill: Bill) -> str:
    figures = {name: f"{hundredths(getattr(bill, name)):.2f}" for name in FIGURES}
    provisional = "yes" if bill.provisional else "no"
    return json.dumps(
        {"month": str(bill.month), "tariff": bill.tariff, **figures, "provisional": provisional}
    )


def _explained(bill: Bill) -> str:
    header = (_("Item"), _("Quantity"), _("Rate"), _("Baht"), _("Rule"))
    rows: list[tuple[object, ...]] = []
    for n in lines_of(bill):
        rows.append((n.text, f"{n.quantity} {n.unit}", n.rate, n.amount, f"{n.rule} {n.clause}"))
        rows += [(f"  {working}", "", "", "", "") for working in n.workings]
    notes = [*steps_of(bill), *map(say, bill.detail.notes)]
    if bill.provisional:
        notes.append(_("Some of these rates are provisional."))
    title = _("Tariff %(tariff)s, %(month)s") % {"tariff": bill.tariff, "month": bill.month}
    return "\n".join([title, "", table(header, rows), *(["", *notes] if notes else [])])
