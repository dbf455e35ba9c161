"""A tariff cell may hold the row that a bill prints, such as 3.2.2, which also says the voltage."""

from typing import Any

from accounts.rules.columns import ACCOUNT_COLUMN
from formats.cell_text import plain, quoted
from formats.cells import parse_cell
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates

RATE_CODE_DIGITS = 4

ROW_DISAGREES = Message(
    "tariff_row_disagrees",
    "T1",
    _("The row {row} is for {voltages:labels}, but the voltage given is {voltage:label}."),
)
ROW_UNCLEAR = Message(
    "tariff_row_unclear",
    "T1",
    _("The row {row} does not settle the tariff and the voltage. Give them in their own columns."),
)
RATE_CODE = Message(
    "tariff_rate_code",
    "T1",
    _(
        "“{value}” looks like a billing system's rate code, whose meaning Faifa does not know. "
        "Write the tariff, such as 3.2, or its row, such as 3.2.2. "
        "Or have an administrator add the code under Rate codes."
    ),
)


def read_tariff(values: dict[str, Any], rates: Rates) -> None:
    """Replace the row's `tariff` text with a tariff, and fill in the voltage that a row implies."""
    text = plain(values["tariff"])
    try:
        values["tariff"] = parse_cell(ACCOUNT_COLUMN["tariff"], text)
        return
    except Refused:
        if text.isdecimal() and len(text) == RATE_CODE_DIGITS:
            raise Refused(RATE_CODE(value=quoted(text))) from None
        meant = _meanings(text, values, rates)
        if not meant:
            raise
    tariffs, voltages = {tariff for tariff, _v in meant}, sorted({v for _t, v in meant} - {"any"})
    if len(tariffs) > 1 or (len(voltages) > 1 and "voltage" not in values):
        raise Refused(ROW_UNCLEAR(row=text))
    if voltages and values.setdefault("voltage", voltages[0]) not in voltages:
        raise Refused(ROW_DISAGREES(row=text, voltages=voltages, voltage=values["voltage"]))
    values["tariff"] = tariffs.pop()


def _meanings(row: str, values: dict[str, Any], rates: Rates) -> set[tuple[str, str]]:
    """Each tariff and voltage that is billed on that row in the account's first month."""
    if "first_month" not in values:
        return set()
    edition = rates.edition(values.get("utility", "pea"), values["first_month"])
    meant = {key for key, found in edition.rows.items() if found.name == row}
    borrowed = {(tariff, "high") for tariff, voltage in meant if voltage == "medium"}
    return meant | (borrowed - edition.rows.keys())
