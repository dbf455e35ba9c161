"""An entry of the ledger, and what each kind of entry does (L3)."""

from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from formats.labels import LABELS
from formats.months import Month
from formats.reasons import Reason
from formats.reasons import gettext_noop as _
from formats.stored import Codec

RECEIVABLES, SECURITY, GUARANTEES, UNMATCHED = "receivables", "security", "guarantees", "unmatched"
SALES, RECEIVED = "sales", "received"  # each stands for several books: see `books`
TRANSFERS = "transfers"  # both halves of a move go through it, so it always sums to zero


class Who(NamedTuple):
    """A debtor: one owner of an account (L2), or a local authority for its public lighting."""

    account_id: int | None
    owner: str = ""  # `Holder.owner`
    authority_id: int | None = None


NO_DEBTOR = Who(None)  # whose unmatched money is


class Charge(NamedTuple):
    """What can be owed: a billing month, whichever bill is in force for it, or one fee's entry."""

    month: Month | None = None
    entry_id: int | None = None


class Role(Enum):
    """What a kind of entry means to `settling`."""

    CHARGES = auto()  # changes what is owed on one charge
    PAYS = auto()  # brings money, or takes back that of the entry which it names
    SPENDS = auto()  # uses up credit
    APART = auto()  # leaves the balance alone


class Kind(NamedTuple):
    role: Role
    book: str  # debited with the amount
    contra: str  # credited with it


KINDS: dict[str, Kind] = {}


def _kind(code: str, label: str, role: Role, contra: str, book: str = RECEIVABLES) -> str:
    KINDS[code], LABELS[f"entry_{code}"] = Kind(role, book, contra), label
    return code


BILL = _kind("bill", _("Bill"), Role.CHARGES, SALES)
ADJUSTMENT = _kind("adjustment", _("Adjustment of a month"), Role.CHARGES, "sales_adjustments")
OPENING = _kind("opening", _("Opening balance"), Role.CHARGES, "opening")
FEE = _kind("fee", _("Fee"), Role.CHARGES, "fees")
FEE_FIRST = _kind("fee_first", _("Fee to pay before the work"), Role.CHARGES, "fees")
ADVANCE = _kind("advance", _("Advance for unmetered supply"), Role.CHARGES, "advances")
WAIVED = _kind("waived", _("Waived: over three years old"), Role.CHARGES, "waived")
WRITTEN_OFF = _kind("written_off", _("Written off"), Role.CHARGES, "written_off")
CHARGE_MOVED = _kind("charge_moved", _("Charge moved between owners"), Role.CHARGES, TRANSFERS)
PAYMENT = _kind("payment", _("Payment"), Role.PAYS, RECEIVED)
REVERSAL = _kind("reversal", _("Payment reversed"), Role.PAYS, RECEIVED)
MONEY_MOVED = _kind("money_moved", _("Payment moved"), Role.PAYS, TRANSFERS)
CREDIT = _kind("credit", _("Opening credit"), Role.PAYS, "opening")
INTEREST = _kind("interest", _("Interest on security"), Role.PAYS, "security_interest")
SECURITY_APPLIED = _kind("security_applied", _("Security applied"), Role.PAYS, SECURITY)
BANK_DEBIT = _kind("bank_debit", _("Debit in a bank's file"), Role.PAYS, RECEIVED)
BANK_CHARGE = _kind("bank_charge", _("Bank's charge"), Role.PAYS, "bank_charges")
REFUND = _kind("refund", _("Refund"), Role.SPENDS, "repaid")
RECOVERY = _kind("recovery", _("Recovery of a written-off debt"), Role.SPENDS, "recovered")
PLAN = _kind("plan", _("Instalment plan"), Role.APART, TRANSFERS)
SECURITY_HELD = _kind("security_held", _("Opening security"), Role.APART, "opening", SECURITY)
SECURITY_PAID = _kind("security_paid", _("Security paid"), Role.APART, RECEIVED, SECURITY)
SECURITY_REPAID = _kind("security_repaid", _("Security repaid"), Role.APART, "repaid", SECURITY)
GUARANTEE = _kind("guarantee", _("Guarantee"), Role.APART, "guarantees_held", GUARANTEES)

FEES = (FEE, FEE_FIRST, ADVANCE)
PAID_FIRST = (FEE_FIRST, ADVANCE)  # L9: they never count toward a warning


class PlanTerms(Struct, frozen=True, array_like=True):
    """L11. Both lists sum to the same amount."""

    charges: list[tuple[Charge, Decimal]]  # what was unpaid on each, oldest first
    instalments: list[tuple[date, Decimal]]


PLAN_TERMS: Codec[PlanTerms] = Codec(PlanTerms, "plan_terms")
CHARGES: Codec[list[Charge]] = Codec(list[Charge], "charges")


class Entry(Struct, frozen=True, gc=False):
    """One amount between two books. Its fields are the columns of `ledger.models.Entry`."""

    account_id: int | None
    owner: str
    authority_id: int | None
    kind: str
    amount: Decimal  # a debit to its kind's book, so a positive one is more to pay
    booked_on: date
    office_id: int
    month: Month | None = None  # with `charge_id`: the charge that it changes, or a payment names
    charge_id: int | None = None
    due_on: date | None = None  # of an increase; on a payment, the date in the scanned barcode
    on: date | None = None  # when money was paid, or a fee's event happened
    names_id: int | None = None  # the entry that it takes back or moves
    undoes: bool = False
    bill_id: int | None = None  # a `Bill`, or for an authority a `LightingBill`
    cancelled_id: int | None = None
    vat: Decimal | None = None  # the part of a fee or an adjustment that is VAT
    channel: str | None = None
    reference: str | None = None
    attempt: int | None = None  # only on money received: how often its import was undone before
    imported_in_id: int | None = None
    author: str | None = None
    note: Reason | None = None
    terms: PlanTerms | None = None
    id: int = 0  # also the order in which entries were made

    @property
    def who(self) -> Who:
        return Who(self.account_id, self.owner, self.authority_id)

    @property
    def charge(self) -> Charge:
        if self.kind in FEES:
            return Charge(None, self.names_id or self.id)
        return Charge(self.month, self.charge_id)

    @property
    def root_id(self) -> int:
        """The entry that first brought this money."""
        return self.names_id or self.id

    def follow_up(self, kind: str, amount: Decimal, today: date, **fields: Any) -> "Entry":
        """A new entry of the same debtor."""
        return Entry(*self.who, kind, amount, today, self.office_id, **fields)

    def opposite(self, today: date, **fields: Any) -> "Entry":
        """The entry that takes this one back."""
        anew = {"id": 0, "attempt": None, "imported_in_id": None, "terms": None, "author": None}
        signs = {"amount": -self.amount, "vat": self.vat and -self.vat}
        naming = {"names_id": self.root_id, "undoes": True, "booked_on": today}
        return replace(self, **(anew | signs | naming | fields))
