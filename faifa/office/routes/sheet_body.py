"""The rows of a route's sheet as HTML. A template takes too long over a thousand meters."""

from collections.abc import Sequence
from html import escape

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from events.readings.sheets import SheetRow
from faifa.office.filters import label, number


def sheet_body(rows: Sequence[SheetRow]) -> SafeString:
    """A `tbody` for each meter, with a line for each of its registers."""
    stored = escape(_("Reading stored")) + " "
    return SafeString("\n".join([_meter(row, stored) for row in rows]))


def _meter(row: SheetRow, stored: str) -> str:
    first, *further = (f'<td class="num">{dial}</td><td></td>' for dial in _dials(row))
    span = f'rowspan="{len(row.registers)}"'
    note = stored if row.reading and not row.wants_reading else ""
    return (
        f'<tbody><tr><td class="num" {span}>{row.sequence}</td>'
        f'<td {span}>{escape(row.account.number)}<div class="hint">{escape(row.name)}</div></td>'
        f"<td {span}>{escape(row.address)}</td><td {span}>{escape(row.meter.number)}</td>"
        f"{first}<td {span}>{note}{escape(str(row.remark or ''))}</td></tr>"
        f"{''.join(f'<tr>{cells}</tr>' for cells in further)}</tbody>"
    )


def _dials(row: SheetRow) -> list[str]:
    dials = row.dials_to_read
    if len(dials) == 1:
        return [number(dials[0][1])]
    return [
        f'<span class="hint">{escape(label(name))}</span> {number(dial)}' for name, dial in dials
    ]
