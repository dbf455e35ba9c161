"""Thai digits, Buddhist years and month names: showing them, and searching Thai text."""

import re
import unicodedata
from datetime import date
from decimal import Decimal

from formats.money import hundredths
from formats.months import Month

BUDDHIST_ERA = 543
FIRST_BUDDHIST_YEAR = 2400  # a year from this one on cannot be meant as Gregorian

# Each month in Thai and English, in full and short. The system's locale must not change them.
MONTH_NAMES = (
    ("มกราคม", "ม.ค.", "January", "Jan"),
    ("กุมภาพันธ์", "ก.พ.", "February", "Feb"),
    ("มีนาคม", "มี.ค.", "March", "Mar"),
    ("เมษายน", "เม.ย.", "April", "Apr"),
    ("พฤษภาคม", "พ.ค.", "May", "May"),
    ("มิถุนายน", "มิ.ย.", "June", "Jun"),
    ("กรกฎาคม", "ก.ค.", "July", "Jul"),
    ("สิงหาคม", "ส.ค.", "August", "Aug"),
    ("กันยายน", "ก.ย.", "September", "Sep"),
    ("ตุลาคม", "ต.ค.", "October", "Oct"),
    ("พฤศจิกายน", "พ.ย.", "November", "Nov"),
    ("ธันวาคม", "ธ.ค.", "December", "Dec"),
)

_DIGITS = str.maketrans("๐๑๒๓๔๕๖๗๘๙", "0123456789")
_THAI_DIGIT = re.compile("[๐-๙]")
_INVISIBLE = re.compile(
    "[\u00ad\u200b\u200c\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
    "|(?<![\u2600-\u27bf\ufe0f\U0001f000-\U0001faff])\u200d"  # inside an emoji, a joiner shows
)


def ascii_digits(text: str) -> str:
    return text.translate(_DIGITS) if _THAI_DIGIT.search(text) else text  # looking is quicker


def tidy(text: str) -> str:
    """The text as it looks: single spaces, and none of the invisible marks of pasted text."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def gregorian_year(year: int) -> int:
    """The Gregorian year for a four-digit year of either era."""
    return year - BUDDHIST_ERA if year >= FIRST_BUDDHIST_YEAR else year


def show_date(day: date, language: str) -> str:
    """`20 ม.ค. 2567` in Thai, and `20 Jan 2024` in any other language."""
    _, thai, _, english = MONTH_NAMES[day.month - 1]
    if language.startswith("th"):
        return f"{day.day} {thai} {day.year + BUDDHIST_ERA}"
    return f"{day.day} {english} {day.year}"


def show_month(month: Month, language: str) -> str:
    """`มกราคม 2567` in Thai, and `January 2024` in any other language."""
    thai, _, english, _ = MONTH_NAMES[month.number - 1]
    if language.startswith("th"):
        return f"{thai} {month.year + BUDDHIST_ERA}"
    return f"{english} {month.year}"


def show_number(value: Decimal | int) -> str:
    """`1,234.5`: every decimal that counts, and never an exponent."""
    return f"{Decimal(value).normalize() or Decimal(0):,f}"


def show_baht(value: Decimal | int) -> str:
    """`1,234.50`, without the unit."""
    return f"{hundredths(Decimal(value)):,.2f}"


# Trigram indexes break words at combining marks, which most Thai syllables have. Each Thai mark
# becomes its own Hiragana letter, which has no case and cannot be mistaken for Thai or Latin.
_THAI_MARKS = (0x0E31, *range(0x0E34, 0x0E3B), *range(0x0E47, 0x0E4F))
_LETTER_OF = {mark: 0x3041 + index for index, mark in enumerate(_THAI_MARKS)}
# With every code up to Thai's, since `translate` is slow over those that its table lacks.
_MARKS_AS_LETTERS = [_LETTER_OF.get(code, code) for code in range(0x0E80)]
_ANY_OTHER_MARK = "\u3093"
_NEITHER_THAI_NOR_ASCII = re.compile("[^\x00-\x7f\u0e00-\u0e7f\u3041-\u3093]")
_TONE_BEFORE_VOWEL = re.compile("([\u0e48-\u0e4c])([\u0e31\u0e34-\u0e39])")
_RING_BEFORE_TONE = re.compile("(\u0e4d)([\u0e48-\u0e4b])")


def run_together(name: str) -> str:
    """What follows a search key, so that a Thai name is found when typed without its spaces."""
    return "" if name.isascii() or " " not in name else f" {search_key(name).replace(' ', '')}"


def search_key(text: str) -> str:
    """Text for a trigram-indexed column. Pass the query through it too, and use `contains`.

    Spellings that look the same on screen give the same key.
    """
    # NFKC splits sara am into its ring and sara aa, which is the other way that people type it.
    key = unicodedata.normalize("NFKC", tidy(text.replace("\0", ""))).casefold()
    key = _RING_BEFORE_TONE.sub(r"\2\1", _TONE_BEFORE_VOWEL.sub(r"\2\1", key))
    key = ascii_digits(key).replace("เเ", "แ").translate(_MARKS_AS_LETTERS)
    for character in _NEITHER_THAI_NOR_ASCII.findall(key):
        if unicodedata.category(character)[0] == "M":
            key = key.replace(character, _ANY_OTHER_MARK)
    return key
