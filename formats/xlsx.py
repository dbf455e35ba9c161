"""Streams the rows of an `.xlsx` workbook.

The libraries do not serve here. calamine reads an error as an empty cell and holds a sheet as a
full rectangle; openpyxl is several times slower, and reads an uncalculated formula as empty.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time
from functools import cache, lru_cache, partial
from xml.etree.ElementTree import Element

from formats import file_faults as faults
from formats.cell_text import NO_VALUE, Cell, is_error
from formats.date_cells import Shown, dated, shown_by
from formats.reasons import Refused
from formats.xlsx_parts import Parts, local

_WORKBOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STRINGS, _STYLES = "xl/sharedStrings.xml", "xl/styles.xml"
_LAST_ROW = 1_048_576
_DIGITS = "0123456789"
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")


class XlsxBook:
    def __init__(self, content: bytes, name: str) -> None:
        self._parts = parts = Parts(content, name)
        if _WORKBOOK not in parts:
            raise Refused(faults.WRONG_KIND(name=name))
        self._name = name
        self.titles: list[str] = []
        self._paths: list[str] = []
        self._find_sheets()
        items = parts.elements(_STRINGS, 1) if _STRINGS in parts else ()
        self._strings = [_text(item) for _parent, item in items if item.tag.endswith("si")]
        self._date_styles = self._read_date_styles() if _STYLES in parts else {}
        from_1904 = any(
            local(element.tag) == "workbookPr" and element.get("date1904") in ("1", "true")
            for _parent, element in parts.elements(_WORKBOOK, 1)
        )
        self._dated = lru_cache(maxsize=1024)(partial(dated, from_1904=from_1904))

    def rows(self, sheet: int) -> Iterator[tuple[int, list[Cell], float]]:
        number = 0
        for parent, elements, fraction in self._parts.batches(self._paths[sheet], 2):
            if parent != "sheetData":
                continue
            namespace = elements[0].tag.removesuffix("row")
            for element in elements:
                number = _row_number(element) or number + 1
                if number > _LAST_ROW:
                    raise Refused(faults.TOO_MANY_ROWS(name=self._name, rows=_LAST_ROW))
                if cells := self._cells(element, namespace):
                    yield number, cells, fraction

    def _find_sheets(self) -> None:
        paths = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
            for _parent, link in self._parts.elements(_LINKS, 1)
            if not link.get("Type", "")
            .lower()
            .endswith(("chartsheet", "dialogsheet", "macrosheet"))
        }
        for parent, sheet in self._parts.elements(_WORKBOOK, 2):
            link = next((value for key, value in sheet.items() if local(key) == "id"), "")
            if parent == "sheets" and sheet.get("state", "visible") == "visible" and link in paths:
                path = paths[link]
                self.titles.append(sheet.get("name", ""))
                self._paths.append(path if path in self._parts else path.removeprefix("xl/"))
        if len(set(self._paths)) < len(self._paths):
            raise ValueError("two sheets in one part")

    def _read_date_styles(self) -> dict[str, Shown]:
        """The styles that show a date or a duration, by the number that cells give them."""
        patterns, formats = {}, []
        for parent, element in self._parts.elements(_STYLES, 2):
            if parent == "numFmts":
                patterns[int(element.get("numFmtId", 0))] = element.get("formatCode")
            elif parent == "cellXfs":
                formats.append(int(element.get("numFmtId", 0)))
        shown = {number: shown_by(number, patterns.get(number)) for number in set(formats)}
        return {
            str(style): shown[number]
            for style, number in enumerate(formats)
            if shown[number] is not Shown.NUMBER
        }

    def _cells(self, row: Element, namespace: str) -> list[Cell]:
        cells: list[Cell] = []
        value_tag, column = namespace + "v", -1
        for element in row:
            place = element.get("r")
            column = _column(place.rstrip(_DIGITS)) if place else column + 1
            if not len(element) and element.get("t") != "e":
                continue  # it has only a style
            kind, text = element.get("t"), element.findtext(value_tag)
            cell: Cell
            if text and kind == "s":
                cell = self._strings[int(text)]
            elif text and (kind is None or kind == "n"):
                try:
                    cell = float(text)
                except ValueError:
                    cell = text
                else:
                    if shown := self._date_styles.get(element.get("s", "0")):
                        cell = self._dated(cell, shown)
            else:
                cell = _rarer_cell(element, namespace, kind, text or "")
            if cell == "":
                continue
            if column == len(cells):
                cells.append(cell)
            else:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        return cells


def _rarer_cell(element: Element, namespace: str, kind: str | None, text: str) -> Cell:
    if kind == "e":
        return text if is_error(text) else NO_VALUE
    if (inline := element.find(namespace + "is")) is not None:
        return _text(inline)
    if not text:
        # A formula that was never calculated has no value, and one that gives "" is of kind str.
        return NO_VALUE if kind != "str" and element.find(namespace + "f") is not None else ""
    if kind == "b":
        return text.strip() not in ("0", "false")
    if kind == "d":
        with suppress(ValueError):
            if text[2:3] == ":":
                return time.fromisoformat(text)
            moment = datetime.fromisoformat(text)
            return moment.date() if moment.time() == time() and not moment.tzinfo else moment
    return _unescaped(text)


def _text(item: Element) -> str:
    """A string, plain or in runs of several fonts, without its guide to pronunciation."""
    text = ""
    for child in item:
        if child.tag.endswith("}t") or child.tag == "t":
            text += child.text or ""
        elif local(child.tag) == "r":
            text += child.findtext(child.tag[:-1] + "t", "")
    return _unescaped(text)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def _row_number(row: Element) -> int:
    """As the row or its first cell gives it, or 0 if neither does."""
    if number := row.get("r"):
        return int(number)
    place = row[0].get("r", "") if len(row) else ""
    return int(place[len(place.rstrip(_DIGITS)) :] or 0)


@cache
def _column(letters: str) -> int:
    """Counted from 0."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1])) - 1
