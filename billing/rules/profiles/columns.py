"""What each column of a load profile's file holds, in an AMR export and in a plain table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product

from billing.rules.profiles.heading import is_identifier_column
from billing.rules.profiles.profile import NO_RATE, Unit
from billing.rules.profiles.rows import NO_INTERVALS, Row, has_clock, number_in
from formats.figures import NUMBER
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

_RATE = re.compile(r"RATE ?([ABC])\b", re.I)
_UNITS: dict[Unit, re.Pattern[str]] = {
    "kwh": re.compile(r"(?<![a-z])kwh(?![a-z])|กิโลวัตต์[- ]?ชั่วโมง", re.I),
    "kw": re.compile(r"(?<![a-z])kw(?![a-z])|กิโลวัตต์(?![- ]?ชั่วโมง)", re.I),
}
_KVAR = re.compile(r"(?<![a-z])k ?var(?:[ -]?h)?(?![a-z])|กิโลวาร์", re.I)
_KVARH = re.compile(r"k ?var[ -]?h(?![a-z])|กิโลวาร์[- ]?ชั่วโมง", re.I)
# Leading reactive power is not charged for (B3).
_LEADING = re.compile(r"lead|export|capacitive", re.I)
_EXPORT = re.compile(r"export|ส่งออก|จ่ายเข้าระบบ|ไหลย้อน|ขายไฟ", re.I)
_TOTAL = re.compile(r"ผลรวม|total|sum", re.I)
_TITLE = re.compile(r"^รายงาน|^กิโลวัตต์|^กิโลวาร์|report", re.I)
_EMPTY = ("", "-")
_MOST_LISTED = 20

NEEDS_COLUMN = Message(
    "profile_needs_column",
    "",
    _("Name the column that holds the values, or remove the others. The file's are: {headers}."),
)
SEVERAL_VALUES = Message(
    "profile_several_values",
    "",
    _("Row {row:number} has different values under the rates. An interval has only one."),
)
COLUMNS_UNUSED = Message(
    "profile_columns_unused", "", _("These columns of the file are not used: {headers}.")
)
KVAR_UNREADABLE = Message(
    "profile_kvar_unreadable",
    "B3",
    _(
        "The column “{header}” is not used, since row {row:number} holds no number. "
        "Mend it, or give the month's highest kvar."
    ),
)
KVAR_NEGATIVE = Message(
    "profile_kvar_negative",
    "B3",
    _(
        "The file has negative kvar, first in row {row:number}. It is taken as leading, "
        "which is not charged for. If it is lagging, give the month's highest kvar "
        "(in the command, with --kvar)."
    ),
)
COLUMN_NOT_NEEDED = Message(
    "profile_column_not_needed",
    "",
    _("The header “{header}” is not used: an AMR export has its values under the rates."),
)


@dataclass
class Layout:
    """A file with kvar alone has no `values`."""

    is_amr: bool
    stamp_width: int
    values: dict[int, str]  # each column of kW or kWh, with its rate
    units: set[Unit]  # what the file says that they are
    kvar: list[int] = field(default_factory=list)
    is_kvarh: bool = False
    export: int | None = None  # the column of what the customer sent out (G1)
    export_unit: Unit | None = None  # if its header names one
    notes: list[Reason] = field(default_factory=list)

    def value_in(self, row: Row) -> tuple[Decimal | None, str]:
        """With the rate that it stands under."""
        filled = {
            (row.value(place), rate)
            for place, rate in self.values.items()
            if row.cell(place) not in _EMPTY
        }
        used = {(value, rate) for value, rate in filled if value}
        if len(used) > 1:
            raise Refused(SEVERAL_VALUES(row=row.number))
        if used or len(filled) == 1:
            return (used or filled).pop()
        return Decimal(0) if filled else None, NO_RATE

    def kvar_in(self, row: Row) -> Decimal | None:
        found = (number_in(row.cell(place)) for place in self.kvar)
        return max((value for value in found if value is not None), default=None)

    def export_in(self, row: Row) -> Decimal | None:
        is_given = self.export is not None and row.cell(self.export) not in _EMPTY
        return row.value(self.export or 0) if is_given else None


def layout_of(heading: list[list[str]], data: list[Row], column: str, unit: Unit | None) -> Layout:
    """Every column that holds anything is used, or named in the layout's notes."""
    rated = next((n for n, row in enumerate(heading) if any(map(_RATE.match, row))), None)
    width = 1 if rated is not None or any(has_clock(row.cells[0]) for row in data) else 2
    places = {place for row in data for place, cell in enumerate(row.cells) if cell not in _EMPTY}
    # An export may have a row of units under its rates.
    header_rows = [Row(0, row) for row in heading[-1 if rated is None else rated :][:2]]
    headers = {
        place: " ".join(filter(None, (row.cell(place) for row in header_rows)))
        for place in sorted(places - set(range(width)))
    }
    if not headers:
        raise Refused(NO_INTERVALS())
    reactive = [p for p, text in headers.items() if _is_kvar(text)]
    identifiers = [p for p in headers if _identifies(headers, p, data, column)]
    others = {p: text for p, text in headers.items() if p not in (*reactive, *identifiers)}
    export = _export_among(others, data, column)
    others = {p: text for p, text in others.items() if p != export}
    if rated is None and reactive and not others:
        layout = Layout(False, width, {}, set())
    elif rated is None:
        layout = _plain(others, data, width, column, unit)
    else:
        layout = _amr(heading, heading[rated], data, [*reactive, *filter(None, [export])])
        layout.notes += [COLUMN_NOT_NEEDED(header=column)] if column else []
        others = {p: text for p, text in others.items() if not _TOTAL.match(text)}
    if export:
        layout.export = export
        layout.export_unit = min(_units_named([headers[export]]), default=None)
    if not layout.kvar:
        _take_kvar(layout, {place: headers[place] for place in reactive}, data)
    for row in data:
        if any((number_in(row.cell(place)) or 0) < 0 for place in layout.kvar):
            layout.notes.append(KVAR_NEGATIVE(row=row.number))
            break
    unused = sorted({*others, *reactive} - {*layout.values, *layout.kvar})
    if unused:
        layout.notes.append(COLUMNS_UNUSED(headers=_listed(headers[place] for place in unused)))
    return layout


def _export_among(headers: dict[int, str], data: list[Row], column: str) -> int | None:
    """Only a column that is plainly it. Any other is reported as not used."""
    places = [p for p, text in headers.items() if _EXPORT.search(text)]
    if len(places) != 1 or len(headers) == 1:
        return None
    header, cells = headers[places[0]], {row.cell(places[0]) for row in data} - set(_EMPTY)
    if header.casefold() == column.casefold() or len(_units_named([header])) > 1:
        return None
    return (
        places[0] if all((n := number_in(cell)) is not None and n >= 0 for cell in cells) else None
    )


def _is_kvar(text: str) -> bool:
    return bool(_KVAR.search(text)) and not _units_named([text])


def _identifies(headers: dict[int, str], place: int, data: list[Row], column: str) -> bool:
    if len(headers) == 1 or headers[place].casefold() == column.casefold():
        return False
    return is_identifier_column(headers[place], (row.cell(place) for row in data))


def _plain(
    headers: dict[int, str], data: list[Row], width: int, column: str, unit: Unit | None
) -> Layout:
    places = list(headers)
    if column:
        places = [place for place in places if headers[place].casefold() == column.casefold()]
    elif len(places) > 1:  # a column of remarks cannot be the values
        places = [p for p in places if any(NUMBER.fullmatch(row.cell(p)) for row in data)]
    if len(places) > 1 and all(_units_named([headers[place]]) for place in places):
        places = [place for place in places if _units_named([headers[place]]) == {unit}]
    if len(places) != 1:
        raise Refused(NEEDS_COLUMN(headers=_listed(headers.values())))
    return Layout(False, width, {places[0]: NO_RATE}, _units_named([headers[places[0]]]))


def _amr(
    heading: list[list[str]], header: list[str], data: list[Row], reactive: list[int]
) -> Layout:
    rates, units = _amr_columns(header, reactive, data)
    titles = [cell for row in heading for cell in row if _TITLE.search(cell)]
    if any(map(_is_kvar, titles)) and not _units_named(titles):
        return Layout(True, 1, {}, set(), list(rates), any(map(_KVARH.search, titles)))
    units |= _units_named(title for title in titles if not title.isascii())
    values = {place: rate for place, rate in rates.items() if place not in reactive}
    return Layout(True, 1, values, units or _units_named([*titles, *header]))


def _amr_columns(
    header: list[str], reactive: list[int], data: list[Row]
) -> tuple[dict[int, str], set[Unit]]:
    """Each column's rate, and the unit that the layout shows.

    The kWh report has each rate once and a total; the kW report has each twice and none.
    """
    named = {
        place: found[1].upper() for place, cell in enumerate(header) if (found := _RATE.match(cell))
    }
    if any(cell.startswith("ผลรวม") for cell in header):
        return named, {"kwh"} if len(named) == 3 else set()
    filled = {place for row in data for place, cell in enumerate(row.cells) if cell}
    width = max(filled - set(reactive)) + 1
    spread = list(named) in ([1, 3, 5], [1, 2, 3, 4, 5, 6])
    if spread or (list(named) == [1, 2, 3] and width > 5):
        letters = list(dict.fromkeys(named.values()))
        return dict(enumerate((letter for letter in letters for _twice in range(2)), 1)), {"kw"}
    return named, set()


def _take_kvar(layout: Layout, headers: dict[int, str], data: list[Row]) -> None:
    lagging = [place for place, text in headers.items() if not _LEADING.search(text)]
    places = [place for place in lagging if not _KVARH.search(headers[place])] or lagging
    if len(places) > 1 and not layout.is_amr:  # phases, perhaps: only a total is certain
        places = [place for place in places if _TOTAL.search(headers[place])][:1]
    for row, place in product(data, places):
        if row.cell(place) not in _EMPTY and number_in(row.cell(place)) is None:
            layout.notes.append(KVAR_UNREADABLE(header=headers[place][:40], row=row.number))
            return
    layout.kvar, layout.is_kvarh = places, any(_KVARH.search(headers[place]) for place in places)


def _units_named(texts: Iterable[str]) -> set[Unit]:
    return {unit for text in texts for unit, pattern in _UNITS.items() if pattern.search(text)}


def _listed(headers: Iterable[str]) -> list[str]:
    return [header[:40] or "–" for header in headers][:_MOST_LISTED] or ["–"]
