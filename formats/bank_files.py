"""Reads the banks' payment file: records of 256 characters, in groups of H, D... and T."""

import codecs
import hashlib
import re
from collections import deque
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

from formats import file_faults, limits
from formats.cell_text import quoted
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.sheets import FilePath, shown_name
from formats.tables import Rows
from formats.thai import BUDDHIST_ERA

RECORD = 256
# Offsets from 0, and lengths.
DETAIL = {
    "bank": (7, 3),
    "date": (20, 8),
    "payer": (34, 50),
    "account": (84, 20),
    "due": (104, 20),
    "side": (152, 1),
    "amount": (163, 13),
}
TOTALS = {"credits": (39, 13), "count": (52, 6)}
IDENTITY = slice(7, 176)  # every field of a D record but its kind and sequence number
_STARTS_LIKE_ONE = re.compile(rb"(?:\xef\xbb\xbf)?\s*[HDT][0-9 ]{9}")
_THAI_IN_UTF8 = re.compile(rb"\xe0\xb8[\x81-\x9f]")
_UNREADABLE = re.compile("[\x00-\x1f\ufffd]")

DAMAGED = Message("bank_record", "L7", _("Record {record} of “{name}” is damaged: {fault:reason}"))
OUT_OF_PLACE = Message(
    "bank_out_of_place", "", _("It starts with “{found}”, where {expected} should come.")
)
BAD_FIELD = Message(
    "bank_bad_field", "", _("Positions {first} to {last} hold “{value}”, which is no valid value.")
)
BAD_BYTES = Message("bank_bad_bytes", "", _("It holds bytes that are not TIS-620 or UTF-8 text."))
TOTALS_DIFFER = Message(
    "bank_totals",
    "",
    _(
        "It gives {count} credits of {baht:baht} baht in all, "
        "but the records before it have {found} of {summed:baht} baht."
    ),
)
NO_TOTALS = Message("bank_no_totals", "", _("No T record follows it. The file is cut short."))


def is_bank_file(path: FilePath) -> bool:
    """Where the file cannot be opened, `read_table` says why."""
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as content:
            return _STARTS_LIKE_ONE.match(content.read(32)) is not None
    except OSError:
        return False


class BankFile(Rows):
    """Iterate once for `(record number, values)` of each D record. A fault raises `Refused`.

    `identity` is the same for records that differ only in their sequence number.
    """

    def __init__(self, path: FilePath, name: str = "") -> None:
        super().__init__(shown_name(path, name))
        self._path, self._read = Path(path), 0
        self._size = self._path.stat().st_size
        if self._size > limits.FILE_BYTES:
            most = limits.FILE_BYTES // limits.MEGABYTE
            raise Refused(file_faults.TOO_BIG(name=self.name, megabytes=most))
        self._text: TextIO = self._open(self._encoding())

    def _open(self, encoding: str) -> TextIO:
        self._read = 0
        return self._path.open(encoding=encoding, errors="replace")

    def close(self) -> None:
        self._text.close()

    @property
    def fraction_read(self) -> float:
        return min(1.0, self._read / self._size)

    def _encoding(self) -> str:
        """One Thai letter in UTF-8 decides it, so that a bad byte is blamed on its record.

        A short name in TIS-620 can be valid UTF-8 by chance. Then only the fields' places tell.
        """
        decoder, is_valid, is_ascii = codecs.getincrementaldecoder("utf-8")(), True, True
        with self._path.open("rb") as content:
            while block := content.read(limits.MEGABYTE):
                if block.startswith(codecs.BOM_UTF8) or _THAI_IN_UTF8.search(block):
                    return "utf-8-sig"
                is_ascii &= block.isascii()
                try:
                    decoder.decode(block)
                except UnicodeDecodeError:
                    is_valid = False
        return "utf-8-sig" if is_valid and (is_ascii or not self._reads_as("cp874")) else "cp874"

    def _reads_as(self, encoding: str) -> bool:
        with self._open(encoding) as self._text:
            try:
                deque(self, maxlen=0)
            except Refused:
                return False
        return True

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        number, credits, count, in_group = 0, 0, 0, False
        while line := self._text.readline(RECORD):
            self._read += len(line)
            if not (record := line.rstrip("\n\x1a")).strip():
                continue
            number, kind = number + 1, record[0]
            try:
                if _UNREADABLE.search(record):
                    raise Refused(BAD_BYTES())
                if kind not in ("DT" if in_group else "H"):
                    expected = "D / T" if in_group else "H"
                    raise Refused(OUT_OF_PLACE(found=quoted(kind), expected=expected))
                values = _detail(record.ljust(RECORD)) if kind == "D" else None
                if kind == "T":
                    _check_totals(record.ljust(RECORD), credits, count)
            except Refused as refusal:
                raise self._damaged(number, refusal.reason) from None
            if values is None:
                credits, count, in_group = 0, 0, kind == "H"
                continue
            if not values["is_debit"]:
                credits, count = credits + int(values["amount"] * 100), count + 1
            yield number, values
        if in_group:
            raise self._damaged(number, NO_TOTALS())

    def _damaged(self, record: int, fault: Reason) -> Refused:
        return Refused(DAMAGED(record=record, name=self.name, fault=fault))


def _field(record: str, at: tuple[int, int]) -> str:
    return record[at[0] : at[0] + at[1]]


def _bad(record: str, at: tuple[int, int]) -> Refused:
    return Refused(BAD_FIELD(first=at[0] + 1, last=sum(at), value=_field(record, at)))


def _number(record: str, at: tuple[int, int]) -> int:
    digits = _field(record, at).lstrip()  # not from the right: a record cut short would pass
    if not (digits.isascii() and digits.isdecimal()):
        raise _bad(record, at)
    return int(digits)


def _detail(record: str) -> dict[str, Any]:
    side = _field(record, DETAIL["side"])
    if side not in ("C", "D"):
        raise _bad(record, DETAIL["side"])
    rest, year = divmod(_number(record, DETAIL["date"]), 10_000)
    try:
        paid_on = date(year - BUDDHIST_ERA * (year > 2400), rest % 100, rest // 100)
    except ValueError:
        raise _bad(record, DETAIL["date"]) from None
    return {
        "bank": _field(record, DETAIL["bank"]).strip(),
        "paid_on": paid_on,
        "payer": " ".join(_field(record, DETAIL["payer"]).split()),
        "account": _field(record, DETAIL["account"]).strip(),
        "due_on": _due_date(_field(record, DETAIL["due"]).strip(), paid_on),
        "is_debit": side == "D",
        "amount": Decimal(_number(record, DETAIL["amount"])).scaleb(-2),
        "identity": hashlib.blake2b(record[IDENTITY].encode(), digest_size=10).hexdigest(),
    }


@lru_cache(maxsize=1024)  # a file has a few dozen
def _due_date(text: str, paid_on: date) -> date | None:
    """YYMMDD, Buddhist. A payer may type anything there, and then it names no bill."""
    if not (text.isascii() and text.isdecimal() and len(text) >= 6 and int(text) < 10**6):
        return None
    years, rest = divmod(int(text), 10_000)
    nearest = paid_on.year + (years - paid_on.year - BUDDHIST_ERA + 50) % 100 - 50
    try:
        return date(nearest, *divmod(rest, 100))
    except ValueError:
        return None


def _check_totals(record: str, credits: int, count: int) -> None:
    """Not the debits: one bank counts its own charges there, and gives them no record."""
    given, given_count = _number(record, TOTALS["credits"]), _number(record, TOTALS["count"])
    if (given, given_count) != (credits, count):
        baht, summed = (Decimal(satang).scaleb(-2) for satang in (given, credits))
        raise Refused(TOTALS_DIFFER(count=given_count, baht=baht, found=count, summed=summed))
