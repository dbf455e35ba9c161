"""The part of a preview that is about the ledger."""

from pydantic import BaseModel, Field

from events.requests import money_effect
from faifa.api.errors import Explanation
from faifa.api.paging import Figure, Text, filled


class MoneyStanding(BaseModel):
    balance: Figure = Field(description="Negative for a credit")
    cash_security: Figure
    guarantee: Figure


class FeeChange(BaseModel):
    amount: Figure = Field(description="With VAT; negative if the fee would be cancelled")
    reason: Explanation


class BalanceChange(BaseModel):
    account: str
    name: str
    before: MoneyStanding
    after: MoneyStanding
    waived: Figure = Field(description="Rule L5; negative if a waiver would be undone")
    fees: list[FeeChange]


class LeftBehind(MoneyStanding):
    name: str
    has_final_bill: bool = Field(description="If not, use that is not yet billed is left out")


class MoneyEffect(BaseModel):
    balances: list[BalanceChange] = Field(description="Each debtor for whom something changes")
    unpriced_fees: list[str] = Field(description="They have no amount, so they become a task")
    left_behind: LeftBehind | None = Field(description="By a transfer or a termination")


class ImportedMonth(BaseModel):
    month: Text
    as_read: Figure = Field(description="kWh")
    corrected: Figure = Field(description="kWh")
    before: Figure
    after: Figure


def shown(effect: money_effect.MoneyEffect) -> MoneyEffect:
    left = effect.left_behind
    return filled(
        MoneyEffect,
        effect,
        balances=map(_change, effect.balances),
        left_behind=left and filled(LeftBehind, left, **left.standing._asdict()),
    )


def _change(change: money_effect.BalanceChange) -> BalanceChange:
    fees = [filled(FeeChange, fee, reason=fee.note) for fee in change.fees if fee.note]
    return filled(BalanceChange, change, fees=fees)
