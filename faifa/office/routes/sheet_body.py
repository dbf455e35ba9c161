"""The rows of a route's sheet as HTML. A template takes too long over a thousand meters."""

from collections.abc import Sequence

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from events.readings.sheets import SheetRow
from faifa.office.filters import label, number

_METER = (
    '<tbody><tr><td class="num" rowspan="{span}">{place}</td>'
    '<td rowspan="{span}">{account}<div class="hint">{name}</div></td>'
    '<td rowspan="{span}">{address}</td><td rowspan="{span}">{meter}</td>'
    '<td class="num">{first_dial}</td><td></td>'
    '<td rowspan="{span}">{stored}{remark}</td></tr>{further_dials}</tbody>'
)
_FURTHER_DIAL = '<tr><td class="num">{}</td><td></td></tr>'


def sheet_body(rows: Sequence[SheetRow]) -> SafeString:
    """A `tbody` for each meter, with a line for each of its registers."""
    return format_html_join("\n", _METER, map(_cells, rows))


def _cells(row: SheetRow) -> dict[str, object]:
    first, *further = _dials(row)
    return {
        "span": len(row.registers),
        "place": row.sequence,
        "account": row.account.number,
        "name": row.name,
        "address": row.address,
        "meter": row.meter.number,
        "first_dial": first,
        "stored": _("Reading stored") + " " if row.reading and not row.wants_reading else "",
        "remark": row.remark or "",
        "further_dials": format_html_join("", _FURTHER_DIAL, zip(further)) if further else "",
    }


def _dials(row: SheetRow) -> list[str]:
    dials = row.dials_to_read
    if len(dials) == 1:
        return [number(dials[0][1])]
    named = '<span class="hint">{}</span> {}'
    return [format_html(named, label(register), number(dial)) for register, dial in dials]
