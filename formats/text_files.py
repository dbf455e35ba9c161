"""Streams the rows of CSV, and of the HTML pages that some systems save as `.xls`."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Generator
from html.parser import HTMLParser
from itertools import islice
from pathlib import Path
from typing import TextIO

from formats import file_faults as faults
from formats import limits
from formats.cell_text import Cell
from formats.headers import Headers
from formats.reasons import Refused
from formats.thai import tidy

_CHUNK = limits.MEGABYTE
_SEPARATORS = ",;\t|"
_BOMS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_THAI_IN_UTF8 = re.compile(rb"(?:\xe0[\xb8\xb9][\x80-\xbf]){3}")
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
_HTML = re.compile(r"\s*<.*?\b(?:html|table)\b", re.IGNORECASE | re.DOTALL)


class TextSheet:
    """The one table of a text file."""

    title = ""

    def __init__(self, path: Path, name: str, headers: Headers) -> None:
        self._path, self._name = path, name
        self._encoding = _encoding(path, name)
        with path.open(encoding=self._encoding, newline="") as text:
            start = text.read(_CHUNK // 16)
        if len(_BINARY.findall(start)) > len(start) / 20:
            raise Refused(faults.WRONG_KIND(name=name))
        self._is_html = _HTML.match(start) is not None
        if not self._is_html and re.match(r'<\?xml|\{\\rtf|\[?\s*\{\s*"', start.lstrip()):
            raise Refused(faults.WRONG_KIND(name=name))
        self._separator = _separator(start, headers)
        self.is_csv = not self._is_html
        self.fraction_read = 0.0
        self.ends_mid_line = False

    def rows(self) -> Generator[list[Cell], None, None]:
        size = self._path.stat().st_size
        with self._path.open(encoding=self._encoding, newline="") as text:
            yield from (self._html_rows if self._is_html else self._csv_rows)(text, size)
        self.fraction_read = 1.0

    def _csv_rows(self, text: TextIO, size: int) -> Generator[list[Cell], None, None]:
        reader = csv.reader(
            self._lines(text, size), delimiter=self._separator, skipinitialspace=True, strict=True
        )
        number = 0
        try:
            for number, row in enumerate(reader, 1):  # noqa: B007 (the refusal names it)
                if len(row) > limits.COLUMNS:
                    raise Refused(faults.TOO_MANY_COLUMNS(name=self._name, columns=limits.COLUMNS))
                yield row  # type: ignore[misc]
        except csv.Error as error:
            # A cell that outgrows csv's limit over many lines began with a stray quotation mark.
            raise Refused(faults.BAD_QUOTES(name=self._name, row=number + 1)) from error

    def _lines(self, text: TextIO, size: int) -> Generator[str, None, None]:
        longest = limits.CELL_CHARACTERS
        # Read by blocks, so that a file without line breaks is never held in memory.
        while block := text.read(_CHUNK // 16):
            rest = text.readline(_CHUNK)
            lines = io.StringIO(block + rest, newline="").readlines()
            if len(rest) == _CHUNK or (
                max(map(len, lines)) > longest
                and any(
                    len(part) > longest for line in lines for part in line.split(self._separator)
                )
            ):
                raise Refused(faults.CELL_TOO_LONG(name=self._name, length=longest))
            self.fraction_read = text.buffer.tell() / size
            self.ends_mid_line = not lines[-1].endswith(("\n", "\r"))
            if not rest.endswith(("\n", "\r")):
                lines[-1] = lines[-1].removesuffix("\x1a")  # the end mark of DOS programs
            yield from lines

    def _html_rows(self, text: TextIO, size: int) -> Generator[list[Cell], None, None]:
        page = _HtmlTables(self._name)
        while block := text.read(_CHUNK // 16):
            try:
                page.feed(block)
            except AssertionError as error:  # how html.parser rejects a broken declaration
                raise Refused(faults.TRUNCATED(name=self._name)) from error
            if page.is_stuck():
                raise Refused(faults.TRUNCATED(name=self._name))
            self.fraction_read = text.buffer.tell() / size
            yield from page.finished
            page.finished.clear()
        if page.open_tables:
            raise Refused(faults.TRUNCATED(name=self._name))


def _encoding(path: Path, name: str) -> str:
    """By byte-order mark, then strict UTF-8, then cp874. Detectors misread short Thai files."""
    with path.open("rb") as file:
        start = file.read(4096)
    declared = next((encoding for bom, encoding in _BOMS if start.startswith(bom)), None)
    # UTF-16 without its mark: every other byte of a digit or a separator is zero.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if not declared and max(even, odd) > len(start) / 8 and min(even, odd) < len(start) / 100:
        declared = "utf-16-le" if odd > even else "utf-16-be"
    for encoding in [declared] if declared else ["utf-8", "cp874"]:
        if _decodes(path, encoding, name):
            return encoding
    is_binary = not declared and b"\0" in start
    raise Refused((faults.WRONG_KIND if is_binary else faults.BAD_ENCODING)(name=name))


def _decodes(path: Path, encoding: str, name: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    is_ascii = True
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            try:
                is_ascii &= decoder.decode(chunk).isascii()
            except UnicodeError:
                return False
            if encoding == "cp874" and _THAI_IN_UTF8.search(chunk):
                return False  # two files were joined, and half of the names would be garbled
    if decoder.getstate()[0]:  # the file ends inside a character
        if encoding == "utf-8" and is_ascii:
            return False  # or its only Thai letter, in cp874, is its last byte
        raise Refused(faults.TRUNCATED(name=name))
    return True


def _separator(start: str, headers: Headers) -> str:
    """The separator that reveals the most known headers, or else makes the most even rows."""

    def merit(separator: str) -> tuple[int, int, int]:
        lines = islice(io.StringIO(start, newline=""), limits.ROWS_ABOVE_HEADER + 1)
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        known = max((len(headers.names_in(row)) for row in rows), default=0)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
        return known, count, width

    return max(_SEPARATORS, key=merit)


class _HtmlTables(HTMLParser):
    """Collects the rows of every table of a page, one table after another."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.finished: list[list[Cell]] = []
        self.open_tables = 0
        self._name = name
        self._row: list[Cell] = []
        self._cell: str | None = None
        self._span = 1

    def is_stuck(self) -> bool:
        """The parser keeps a tag or comment that has not ended, and reads it again at each feed."""
        is_tag = re.match("<[A-Za-z]", self.rawdata) is not None
        return len(self.rawdata) > _CHUNK or (is_tag and len(self.rawdata.split()) > 1000)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            span = dict(attrs).get("colspan") or ""
            self._cell, self._span = "", int(span) if re.fullmatch("[0-9]{1,2}", span) else 1
        elif tag in ("tr", "table"):
            self._end_row()
            self.open_tables += tag == "table"
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self._end_row()
            if tag == "table" and self.open_tables:
                self.open_tables -= 1

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell += data
            if len(self._cell) > limits.CELL_CHARACTERS:
                raise Refused(faults.CELL_TOO_LONG(name=self._name, length=limits.CELL_CHARACTERS))

    def _end_cell(self) -> None:
        if self._cell is not None:
            self._row += [tidy(self._cell)] + [""] * (self._span - 1)
            self._cell = None
            if len(self._row) > limits.COLUMNS:
                raise Refused(faults.TOO_MANY_COLUMNS(name=self._name, columns=limits.COLUMNS))

    def _end_row(self) -> None:
        self._end_cell()
        if self._row:
            self.finished.append(self._row)
            self._row = []
