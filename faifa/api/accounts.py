"""Accounts, in their present state."""

from typing import Annotated, Any

from ninja import Path, Query, Router
from pydantic import BaseModel

from accounts import models
from accounts.rules.columns import ACCOUNT_COLUMN
from faifa.api.callers import Call
from faifa.api.errors import Explanation, answers, explained
from faifa.api.inputs import Cell
from faifa.api.paging import AccountNumber, Figure, OfficeFilter, Page, Paging, where

router = Router(tags=["Accounts"])


class Meter(BaseModel):
    number: str
    kind: str
    amps: int
    phases: int
    multiplier: Figure
    voltage: str
    transformer: str
    kva: Figure | None


class Hold(BaseModel):
    month: str
    reason: Explanation


class Account(BaseModel):
    account: str
    name: str
    address: str
    office: str
    route: str
    status: str
    utility: str
    tariff: str
    use: str
    reading_day: int
    master: str
    meter: Meter
    closed_through: str | None
    hold: Hold | None


class AccountQuery(Paging):
    office: OfficeFilter = None
    route: Annotated[str | None, Cell(ACCOUNT_COLUMN["route"])] = None


_ROWS = models.Account.objects.select_related("office", "customer", "meter", "progress").defer(
    "opening", "first_opening", "search"
)
_AS_STORED = ("route", "status", "utility", "tariff", "use", "reading_day", "master")


def _shown(account: models.Account) -> Account:
    progress, reason = account.progress, account.progress.hold
    return Account(
        account=account.number,
        name=account.customer.name,
        address=account.customer.address,
        office=account.office.code,
        meter=Meter.model_validate(account.meter, from_attributes=True),
        closed_through=str(progress.closed_through) if progress.closed_through else None,
        hold=Hold(month=str(progress.hold_month), reason=explained(reason)) if reason else None,
        **{name: getattr(account, name) for name in _AS_STORED},
    )


@router.get("/accounts", response=answers(Page[Account]), url_name="accounts")
def list_accounts(request: Call, query: Query[AccountQuery]) -> Any:
    rows = where(_ROWS, office__code=query.office, route=query.route)
    return query.page(request.auth.reach.restrict(rows), _shown)


@router.get("/accounts/{path:number}", response=answers(Account), url_name="account")
def get_account(request: Call, number: Path[AccountNumber]) -> Any:
    return _shown(_ROWS.get(pk=request.auth.account(number).pk))
