"""The payment barcode and QR codes that counters, banks and banking apps scan."""

import re
from binascii import crc_hqx
from datetime import date
from decimal import Decimal

import segno
from barcode import Code128
from django.conf import settings
from django.utils.translation import gettext as _

from billing.documents.render import Sheet
from formats.thai import BUDDHIST_ERA

LONGEST_CODE = 62  # characters that the banks read
BILL_PAYMENT = "A000000677010112"  # Thai QR's id for paying a biller within the country
BAHT = "764"  # ISO 4217
LONGEST_AMOUNT = 13  # characters, in a Thai QR code
# Scanners read any of the eight masks. Searching for the best takes most of a code's time, which a
# bill with two codes cannot spare.
FIXED_MASK = 2


def payment_code(account: str, due_on: date, total: Decimal) -> str:
    """Its four fields, with carriage returns between. Empty if there is nothing fit to scan."""
    biller = settings.FAIFA_BILLER_ID
    if not biller or total <= 0 or not account.isascii():
        return ""
    code = "\r".join((f"|{biller}", account, _reference(due_on), str(int(total * 100))))
    return code if len(code) <= LONGEST_CODE else ""


def thai_qr_code(account: str, due_on: date, total: Decimal) -> str:
    """EMVCo's format, with the barcode's two references. Empty if the account is no reference."""
    amount = f"{total:.2f}"
    if not re.fullmatch("[0-9A-Z]{1,20}", account) or len(amount) > LONGEST_AMOUNT:
        return ""
    biller = _fields(
        {0: BILL_PAYMENT, 1: settings.FAIFA_BILLER_ID, 2: account, 3: _reference(due_on)}
    )
    # Version 01; and 12 marks a code that is for one payment.
    code = _fields({0: "01", 1: "12", 30: biller, 53: BAHT, 54: amount, 58: "TH"}) + "6304"
    return f"{code}{crc_hqx(code.encode(), 0xFFFF):04X}"  # it covers its own tag and length


def _fields(by_tag: dict[int, str]) -> str:
    return "".join(f"{tag:02d}{len(value):02d}{value}" for tag, value in by_tag.items())


def _reference(due_on: date) -> str:
    return f"{(due_on.year + BUDDHIST_ERA) % 100:02d}{due_on:%m%d}"


def lacks_barcode(account: str, due_on: date, total: Decimal) -> bool:
    """Whether a bill that should have one cannot: a shortened number would pay another account."""
    return bool(settings.FAIFA_BILLER_ID) and total > 0 and not payment_code(account, due_on, total)


def barcode(account: str, due_on: date, total: Decimal, *, for_apps: bool) -> Sheet | None:
    """Drawings of the barcode and of a QR code that holds the same. `for_apps` adds Thai QR."""
    code = payment_code(account, due_on, total)
    if not code:
        return None
    modules = Code128(code).build()[0]
    thai_qr = thai_qr_code(account, due_on, total) if for_apps else ""
    return {
        "bars": _drawing([modules]),
        "modules": len(modules),
        "qr": _square(code, FIXED_MASK if thai_qr else None),
        "thai_qr": _square(thai_qr, FIXED_MASK) if thai_qr else None,
        "captions": (_("At a counter"), _("In a banking app")),
        "text": code.replace("\r", " "),
    }


def _square(code: str, mask: int | None) -> str:
    squares = segno.make_qr(code, error="m", mask=mask).matrix
    return _drawing(["".join(map(str, row)) for row in squares])


def _drawing(rows: list[str]) -> str:
    """An SVG that is black where a row has "1". Typst places one path faster than many shapes."""
    path = "".join(
        f"M{run.start()} {y}H{run.end()}v1H{run.start()}z"
        for y, row in enumerate(rows)
        for run in re.finditer("1+", row)
    )
    size = f'viewBox="0 0 {len(rows[0])} {len(rows)}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><path d="{path}"/></svg>'
