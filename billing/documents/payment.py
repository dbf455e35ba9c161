"""The payment barcode that banks and counters scan."""

import re
from datetime import date
from decimal import Decimal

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
    """The bars as (start, width), in modules."""
    code = payment_code(account, due_on, total)
    if not code:
        return None
    modules = Code128(code).build()[0]
    return {
        "bars": [(bar.start(), len(bar.group())) for bar in re.finditer("1+", modules)],
        "modules": len(modules),
        "text": code.replace("\r", " "),
    }
