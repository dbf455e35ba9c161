"""Money received: how it is given to us, and what has become of it since (L7)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache

from msgspec import Struct

from accounts.rules.columns import ACCOUNT
from formats.channels import COUNTER
from formats.columns import Column
from formats.money import ZERO
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger.rules.entries import PAYMENT, REVERSAL, SECURITY_PAID, Entry, Who

MOST_BAHT = 10**11

AMOUNT = Column("amount", _("Amount (baht)"), "number", maximum=MOST_BAHT, aliases=("จำนวนเงิน",))
PAYMENT_COLUMNS = (
    Column(ACCOUNT.name, ACCOUNT.label, "account", length=ACCOUNT.length),
    Column("paid_on", _("Date of payment"), "date", aliases=("วันที่ชำระ",)),
    AMOUNT,
    Column("reference", _("Reference"), length=100, aliases=("เลขที่อ้างอิง", "เลขที่ใบเสร็จ")),
    Column("channel", _("Channel"), length=40, aliases=("ช่องทาง",)),
    Column("bill", _("Bill number"), length=32),
    Column("reverses", _("Reference of the payment to reverse"), length=100),
)
NEEDED = ("account", "paid_on", "amount", "reference")  # by a payment, but not by a reversal
PAYMENT_COLUMN = {column.name: column for column in PAYMENT_COLUMNS}

NOTHING_PAID = Message("payment_of_nothing", "L7", _("A payment must be more than zero."))
PAID_AHEAD = Message(
    "payment_ahead", "L7", _("It is dated {on:date}, which has not come. Check the date.")
)
NEEDS_VALUE = Message("payment_needs_value", "L7", _("A payment needs a value here."))


class Payment(Struct, array_like=True, gc=False):
    reference: str
    channel: str
    paid_on: date
    amount: Decimal
    account: str  # as it was given; or an authority's code
    bill: str = ""  # the number of the bill that it names
    due_on: date | None = None  # in a scanned barcode
    charge_id: int | None = None  # the entry that it names: a fee, or a month that has no bill
    payer: str = ""
    kind: str = PAYMENT  # or SECURITY_PAID, or BANK_DEBIT
    from_bank_file: bool = False  # then its reference is ours, and known in every channel
    # Filled in by `ledger.payments.identify`:
    account_id: int | None = None
    authority_id: int | None = None
    office_id: int | None = None


@lru_cache(maxsize=256)
def channel_named(text: str | None) -> str:
    """So that "Counter" and "counter" cannot count one receipt twice."""
    return " ".join((text or "").lower().split()) or COUNTER


def reference_named(text: str) -> str:
    """Excel turns 000123 into 123, and that must not make it a second payment."""
    return text.lstrip("0") or "0" if text.isdecimal() else text


def fault_in(payment: Payment, today: date) -> tuple[str, Reason] | None:
    """With the column to blame."""
    if not payment.reference:
        return "reference", NEEDS_VALUE()
    if payment.amount <= 0:
        return "amount", NOTHING_PAID()
    if payment.paid_on > today:
        return "paid_on", PAID_AHEAD(on=payment.paid_on)
    return None


@dataclass
class Receipt:
    """Money that was received, with all the entries that name it."""

    first: Entry
    later: list[Entry] = field(default_factory=list)

    @property
    def is_undone(self) -> bool:
        """Its import was undone, so its reference may be used again."""
        taken_back = (e for e in self.later if e.undoes and e.kind == self.first.kind)
        return self.first.imported_in_id is not None and any(taken_back)

    @property
    def reversal(self) -> Entry | None:
        """Security stays out of the balance, so its reversal keeps its kind."""
        reversals = [entry for entry in self.later if entry.kind in (REVERSAL, SECURITY_PAID)]
        stands = reversals and reversals[-1].amount * self.first.amount < 0
        return reversals[-1] if stands else None

    @property
    def shares(self) -> dict[Who, Entry]:
        """Where the money is now: for each debtor who has some, an entry of as much."""
        amounts: dict[Who, Decimal] = defaultdict(Decimal)
        last = {}
        for entry in (self.first, *self.later):
            amounts[entry.who] += entry.amount
            last[entry.who] = entry
        first = self.first
        about = {"channel": first.channel, "on": first.on, "names_id": first.id}
        return {
            who: last[who].follow_up(first.kind, amount, first.booked_on, **about)
            for who, amount in amounts.items()
            if amount != ZERO
        }


def receipts_in(family: Iterable[Entry]) -> dict[int, Receipt]:
    """By the id of the first entry, which comes before those that name it."""
    found: dict[int, Receipt] = {}
    for entry in family:
        if entry.names_id:
            found[entry.names_id].later.append(entry)
        else:
            found[entry.id] = Receipt(entry)
    return found
