"""What a phone must know of a meter to ask for its figures, and to doubt them."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from accounts.rules.meters import EXPORT, KWH_REGISTERS
from billing.rules.doubts import expected_kwh
from billing.rules.readings import CUT, READING_COLUMN
from events.readings.sheets import SheetRow
from faifa.office.forms import typed

# A meter may lack these, or not show them. No bill is held for them.
OPTIONAL = ("holiday_kwh", "holiday_kw", "kvar", EXPORT)


def dials_of(row: SheetRow, level: str) -> dict[str, Any]:
    assert row.state and row.due_on
    reading_day = row.state.reading_day if row.kind == CUT else row.due_on.day
    days = (row.due_on - (row.last_read_on or (row.month - 1).day(reading_day))).days
    least, most = expected_kwh(row.state, row.due_on, days, level)
    return {
        "digits": row.meter.digits,
        "multiplier": float(row.meter.multiplier),
        # The phone only warns with these. A figure that is stored stays a text all the way.
        "least": float(least),
        "most": None if most is None else float(most),
        "fields": [field for register in row.registers for field in _fields(row, register)],
    }


def _fields(row: SheetRow, register: str) -> list[dict[str, Any]]:
    """A register is keyed as a dial if its last one is known, and always on an energy meter."""

    def field(column: str, last: Decimal | None = None, **more: Any) -> dict[str, Any]:
        label = _(READING_COLUMN[column].label)
        return {
            "column": column,
            "label": label,
            "last": None if last is None else typed(last),
            **more,
        }

    about: dict[str, Any] = {
        "register": register,
        "needed": register not in OPTIONAL,
        "counts": register in KWH_REGISTERS,
    }
    if register in row.last_dials:
        return [field(f"{register}_dial", row.last_dials[register], dial=True, **about)]
    if row.meter.kind == "energy":
        return [field(f"{register}_dial", dial=True, **about), field(f"{register}_previous")]
    return [field(register, row.last_used.get(register), **about)]
