"""The payment barcode and QR code that banks and counters scan."""

import re
from datetime import date
from decimal import Decimal

import segno
from barcode import Code128
from django.conf import settings

from billing.documents.render import Sheet
from formats.thai import BUDDHIST_ERA

LONGEST_CODE = 62  # characters that the banks read


def payment_code(account: str, due_on: date, total: Decimal) -> str:
    """Its four fields, with carriage returns between. Empty if there is nothing fit to scan."""
    biller = settings.FAIFA_BILLER_ID
    if not biller or total <= 0 or not account.isascii():
        return ""
    due = f"{(due_on.year + BUDDHIST_ERA) % 100:02d}{due_on:%m%d}"
    code = "\r".join((f"|{biller}", account, due, str(int(total * 100))))
    return code if len(code) <= LONGEST_CODE else ""


def lacks_barcode(account: str, due_on: date, total: Decimal) -> bool:
    """Whether a bill that should have one cannot: a shortened number would pay another account."""
    return bool(settings.FAIFA_BILLER_ID) and total > 0 and not payment_code(account, due_on, total)


def barcode(account: str, due_on: date, total: Decimal) -> Sheet | None:
    """The barcode, and a QR code that holds the same, each as a drawing."""
    code = payment_code(account, due_on, total)
    if not code:
        return None
    modules = Code128(code).build()[0]
    squares = segno.make_qr(code, error="m").matrix
    return {
        "bars": _drawing([modules]),
        "modules": len(modules),
        "qr": _drawing(["".join(map(str, row)) for row in squares]),
        "text": code.replace("\r", " "),
    }


def _drawing(rows: list[str]) -> str:
    """An SVG that is black where a row has "1". Typst places one path faster than many shapes."""
    path = "".join(
        f"M{run.start()} {y}H{run.end()}v1H{run.start()}z"
        for y, row in enumerate(rows)
        for run in re.finditer("1+", row)
    )
    size = f'viewBox="0 0 {len(rows[0])} {len(rows)}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><path d="{path}"/></svg>'
