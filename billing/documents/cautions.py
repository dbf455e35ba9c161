"""What staff must know before they send a document that cannot be printed in full."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.documents.payment import LONGEST_CODE, lacks_barcode
from billing.documents.render import unprintable
from formats.reasons import Refused

MOST_NAMED = 10


class Payable(NamedTuple):
    account: str
    name: str
    address: str
    due_on: date
    total: Decimal


def cautions_about(bills: Iterable[Payable]) -> list[str]:
    """For the pages that offer their PDF."""
    every, lacking = list(bills), set()
    with suppress(Refused):  # the page must open while PDFs cannot be made
        lacking = unprintable("".join(bill.name + bill.address for bill in every))
    boxes = _(
        "No font on this server has all the letters of the name or address of %(accounts)s, so "
        "the PDF shows boxes for them. Ask the operator to install a font for that script."
    )
    no_barcode = _(
        "The bill of %(accounts)s has no barcode: the banks read at most %(most)s characters, and "
        "no Thai letters. The customer must pay at the office."
    )
    accounts = {
        boxes: [b.account for b in every if lacking.intersection(b.name + b.address)],
        no_barcode: [b.account for b in every if lacks_barcode(b.account, b.due_on, b.total)],
    }
    return [
        text % {"accounts": _some_of(numbers), "most": LONGEST_CODE}
        for text, numbers in accounts.items()
        if numbers
    ]


def _some_of(numbers: list[str]) -> str:
    rest = len(numbers) - MOST_NAMED
    return ", ".join(numbers[:MOST_NAMED]) + (f" (+{rest})" if rest > 0 else "")
