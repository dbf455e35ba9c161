"""A route's sheet as a table. Filled in, it is a readings file."""

from collections.abc import Sequence
from decimal import Decimal

from accounts.rules.columns import DIAL_PLACES
from accounts.rules.meters import REGISTERS
from accounts.walking_order import SEQUENCE
from billing.rules.remarks import REMARK
from events.readings.sheets import SheetRow

# For the reader's eyes. When the sheet comes back, the import passes over them.
GUIDING_COLUMNS = (SEQUENCE.name, "name", "address", "meter_number")


def as_table(rows: Sequence[SheetRow]) -> tuple[list[str], list[list[object]]]:
    """The header and the cells. A register with no last dial may be given as a quantity instead."""
    read = {"kwh", *(name for row in rows for name in row.registers)}
    undialled = {name for row in rows for name, dial in row.dials_to_read if dial is None}
    header = [SEQUENCE.name, "account", "name", "address", "meter_number", "month", "read_on"]
    for name in (name for name in REGISTERS if name in read):
        header += [f"{name}_previous", f"{name}_dial", *([name] if name in undialled else [])]
    header.append(REMARK.name)
    return header, [[cells.get(name) for name in header] for cells in map(_cells, rows)]


def _cells(row: SheetRow) -> dict[str, object]:
    return {
        SEQUENCE.name: row.sequence,
        "account": row.account.number,
        "name": row.name,
        "address": row.address,
        "meter_number": row.meter.number,
        "month": row.month,
        "read_on": row.due_on,
        **{f"{name}_previous": _as_written(dial) for name, dial in row.dials_to_read},
    }


def _as_written(dial: Decimal | None) -> Decimal | None:
    """A dial that was moved on by a quantity can have more decimals than a file may give."""
    return dial.normalize() + 0 if dial is not None and dial == round(dial, DIAL_PLACES) else None
