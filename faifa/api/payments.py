"""Sending payments and reversals. Their channel and reference make a retry harmless (L7)."""

from dataclasses import replace
from datetime import date
from typing import Any, Literal

from ninja import Router
from pydantic import BaseModel, Field

from common.history import Author
from faifa.api.callers import Call
from faifa.api.errors import Explanation, answers
from faifa.api.inputs import schema_of
from faifa.api.paging import Figure
from formats.columns import Column
from formats.money import ZERO
from ledger import mending, payments, posting
from ledger.rules import receipts
from ledger.rules.entries import NO_DEBTOR
from ledger.rules.receipts import NEEDED, PAYMENT_COLUMN, Receipt, channel_named

router = Router(tags=["Ledger"])


def _columns(required: tuple[str, ...], others: tuple[str, ...]) -> list[Column]:
    return [replace(PAYMENT_COLUMN[n], required=n in required) for n in (*required, *others)]


Payment: Any = schema_of("Payment", _columns(NEEDED, ("channel", "bill")))
Reversal: Any = schema_of(
    "Reversal",
    [*_columns(("reverses",), (*NEEDED, "channel")), Column("reason", "Reason", length=500)],
)


class StoredPayment(BaseModel):
    entry: int = Field(description="Its first entry in the ledger")
    channel: str
    reference: str
    paid_on: date
    booked_on: date
    amount: Figure
    status: Literal["posted", "unmatched", "reversed"] = Field(description="As it stands now")


class PaymentAnswer(BaseModel):
    result: Literal["new", "known", "unmatched"] = Field(
        description="known: it was stored before. unmatched: it is new, and waits for a clerk"
    )
    payment: StoredPayment
    warnings: list[Explanation] = []


class ReversalAnswer(BaseModel):
    result: Literal["new", "known"]
    payment: StoredPayment


def _shown(receipt: Receipt) -> StoredPayment:
    first, shares = receipt.first, receipt.shares
    return StoredPayment(
        entry=first.id,
        channel=first.channel or "",
        reference=first.reference or "",
        paid_on=first.on or first.booked_on,
        booked_on=first.booked_on,
        amount=abs(first.amount),
        status="unmatched" if NO_DEBTOR in shares else "posted" if shares else "reversed",
    )


@router.post("/payments", response=answers(PaymentAnswer), url_name="payments")
def send_payment(request: Call, body: Payment) -> Any:
    """It counts once, however often it is sent. Money for an unknown account is kept."""
    given = body.given()
    given["channel"] = channel_named(given.get("channel"))
    receipt, taken = payments.take_payment(
        payment=receipts.Payment(**given), user=request.auth.user, today=request.auth.today
    )
    why = [receipt.first.note] if taken.unmatched and receipt.first.note else []
    result = "known" if taken.known else "unmatched" if taken.unmatched else "new"
    return {"result": result, "payment": _shown(receipt), "warnings": [*why, *taken.warnings]}


@router.post("/reversals", response=answers(ReversalAnswer), url_name="reversals")
def send_reversal(request: Call, body: Reversal) -> Any:
    """`reference` and `paid_on` are the reversal's own. `account` and `amount` are only checked."""
    caller, channel = request.auth, channel_named(body.channel)
    check = receipts.Payment("", "", caller.today, body.amount or ZERO, body.account or "")
    if check.account:
        payments.identify([check])
    own = body.reference or "", body.paid_on, body.reason or ""
    reversal = mending.Reversal(body.reverses, channel, *own, check)
    is_new = mending.reverse(reversal=reversal, author=Author.of(caller.user), today=caller.today)
    reference = receipts.reference_named(body.reverses)
    receipt = posting.find_receipts([reference])[reference, channel]
    return ReversalAnswer(result="new" if is_new else "known", payment=_shown(receipt))
