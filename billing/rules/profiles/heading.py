"""Whose load profile a file says it is: the accounts and meters that it names."""

import re
from collections.abc import Iterable, Iterator

from billing.rules.profiles.rows import Row
from formats.figures import SHORTENED


def _label(thai: str, english: str) -> re.Pattern[str]:
    number = r"(?:[ _.-]*(?:number|no|id|code))?"
    return re.compile(rf"(?:{thai}|(?<![a-z])(?:{english}){number}(?![a-z]))[ .:#=()]*", re.I)


ACCOUNT_LABEL = _label(
    "(?:บัญชี|หมายเลข|เลขที่|รหัส)ผู้ใช้ไฟ(?:ฟ้า)?|(?:หมายเลข|เลขที่)บัญชี|บัญชีแสดงสัญญา",
    "account|acct|a/c|ca|customer(?=[ _]*(?:number|no|id|code))",
)
METER_LABEL = _label("(?:หมายเลข|เลขที่|เลข|รหัส)(?:มิเตอร์|เครื่องวัด)", "meter|serial|pea(?=[ ._]*no)")
_IDENTIFIER = re.compile(r"\d+(?: \d+)+(?!\S)|[a-z-]{0,8}\d(?:[a-z\d.,+/-]{0,38}[a-z\d])?", re.I)
_LONGEST_CELL = 300
_MOST_NAMED = 5
_LONG_NUMBER = 8  # characters


def named(label: re.Pattern[str], rows: list[Row], data: list[Row]) -> str:
    """The numbers under that label, anywhere outside the data, with a comma between them."""
    found = dict.fromkeys(_labelled(label, rows, {row.number for row in data}))
    return ", ".join(list(found)[:_MOST_NAMED])


def is_identifier_column(header: str, cells: Iterable[str]) -> bool:
    """A column that repeats the account or the meter on each row."""
    return any(
        (found := label.search(header)) and found.end() == len(header)
        for label in (ACCOUNT_LABEL, METER_LABEL)
    ) and _repeats(list(cells))


def numbers_in(names: str) -> set[str]:
    """What `named` gave, as it is compared. A number that Excel shortened proves nothing."""
    return {bare(name) for name in names.split(", ") if name and not SHORTENED.fullmatch(name)}


def is_account(name: str, number: str) -> bool:
    """Also with a customer's name after it, or, if it is too long for chance, beside a code."""
    unnamed = re.sub(r"(?<=\d)\W[a-z]{2}.*", "", name, flags=re.I)
    pieces = [piece for piece in re.split(r"\W", name) if len(piece) >= _LONG_NUMBER]
    return bare(number) in map(bare, (name, unnamed, *pieces))


def bare(number: str) -> str:
    """Without the zeros and separators that a spreadsheet drops or adds."""
    return re.sub(r"\.0+$|[\W_]", "", number).casefold().lstrip("0")


def _labelled(label: re.Pattern[str], rows: list[Row], data: set[int]) -> Iterator[str]:
    is_header = True  # only a label above the data can head a column
    for index, row in enumerate(rows):
        if row.number in data:
            is_header = False
            continue
        for place, whole in enumerate(row.cells):
            cell = whole[:_LONGEST_CELL]
            for found in label.finditer(cell):
                if rest := cell[found.end() :]:
                    texts = [rest]
                elif beside := _beside(row, place):
                    texts = [beside]
                elif index + 1 < len(rows) and rows[index + 1].number not in data:
                    texts = [] if ":" in cell else [rows[index + 1].cell(place)]
                else:
                    texts = _column(rows, data, place) if is_header else []
                yield from (value[0] for text in texts if (value := _IDENTIFIER.match(text)))


def _beside(row: Row, place: int) -> str:
    """Without a colon, the next cell may be another header, such as “L1”."""
    following = row.cells[place + 1 : place + 6]
    text = next((cell.lstrip(": ") for cell in following if cell.strip(": ")), "")
    has_colon = ":" in row.cells[place] or any(cell.startswith(":") for cell in following)
    return text if has_colon or sum(map(str.isdigit, text)) > 2 else ""


def _column(rows: list[Row], data: set[int], place: int) -> list[str]:
    cells = [row.cell(place) for row in rows if row.number in data]
    return list(dict.fromkeys(cells)) if _repeats(cells) else []


def _repeats(cells: list[str]) -> bool:
    return len(set(cells)) <= min(_MOST_NAMED, len(cells) // 2)
