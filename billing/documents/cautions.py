"""What staff must know before they send a document that cannot be printed in full."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from django.utils.translation import gettext as _
from msgspec import Struct, field

from accounts.contacts import contacts_of
from billing.documents.payment import LONGEST_CODE, lacks_barcode
from billing.documents.render import unprintable
from billing.models import Bill
from billing.rules.payable import Payable
from formats.reasons import Refused

MOST_NAMED = 10


class Accounts(Struct):
    """The first few by number, and a count of the rest."""

    named: list[str] = []
    more: int = 0

    def add(self, number: str) -> None:
        if len(self.named) < MOST_NAMED:
            self.named.append(number)
        else:
            self.more += 1

    def __str__(self) -> str:
        return ", ".join(self.named) + (f" (+{self.more})" if self.more else "")


class Cautions(Struct):
    boxes: Accounts = field(default_factory=Accounts)
    no_barcode: Accounts = field(default_factory=Accounts)

    def look_at(self, bills: Sequence[Bill], payables: Mapping[int, Payable]) -> None:
        contacts, lacking = contacts_of((bill.account_id, bill.owner) for bill in bills), set()
        texts = [
            b.name + b.address + contacts[b.account_id, b.owner].mailing_address for b in bills
        ]
        with suppress(Refused):  # a bill's page must open while PDFs cannot be made
            lacking = unprintable("".join(texts))
        for bill, text in zip(bills, texts, strict=True):
            if lacking.intersection(text):
                self.boxes.add(bill.account.number)
            asked = payables[bill.pk].left if bill.pk in payables else bill.total
            if lacks_barcode(bill.account.number, bill.due_on, asked):
                self.no_barcode.add(bill.account.number)

    def worded(self) -> list[str]:
        boxes = _(
            "No font on this server has all the letters of the name or address of %(accounts)s, so "
            "the PDF shows boxes for them. Ask the operator to install a font for that script."
        )
        no_barcode = _(
            "The bill of %(accounts)s has no barcode: the banks read at most %(most)s characters, "
            "and no Thai letters. The customer must pay at the office."
        )
        return [
            text % {"accounts": accounts, "most": LONGEST_CODE}
            for text, accounts in ((boxes, self.boxes), (no_barcode, self.no_barcode))
            if accounts.named
        ]


def cautions_about(bill: Bill, payables: Mapping[int, Payable]) -> list[str]:
    cautions = Cautions()
    cautions.look_at([bill], payables)
    return cautions.worded()
