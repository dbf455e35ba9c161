"""The part of a preview that is about the ledger."""

from pydantic import BaseModel, Field

from events.requests import money_effect
from events.rules.earlier_months import Adjustment
from faifa.api.errors import Explanation, explained
from faifa.api.paging import Figure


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
    month: str
    as_read: Figure = Field(description="kWh")
    corrected: Figure = Field(description="kWh")
    before: Figure
    after: Figure


def shown_month(month: Adjustment) -> ImportedMonth:
    return ImportedMonth(month=str(month.month), **month.figures)


def shown(effect: money_effect.MoneyEffect) -> MoneyEffect:
    left = effect.left_behind
    return MoneyEffect(
        balances=[_change(each) for each in effect.balances],
        unpriced_fees=effect.unpriced_fees,
        left_behind=LeftBehind(
            name=left.name, has_final_bill=left.has_final_bill, **left.standing._asdict()
        )
        if left
        else None,
    )


def _change(change: money_effect.BalanceChange) -> BalanceChange:
    return BalanceChange(
        account=change.account,
        name=change.name,
        before=MoneyStanding(**change.before._asdict()),
        after=MoneyStanding(**change.after._asdict()),
        waived=change.waived,
        fees=[FeeChange(amount=f.amount, reason=explained(f.note)) for f in change.fees if f.note],
    )
