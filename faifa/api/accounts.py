"""Accounts, in their present state."""

from typing import Annotated, Any

from ninja import Path, Query, Router
from pydantic import BaseModel

from accounts import models
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.state import STATUSES
from faifa.api.callers import Call
from faifa.api.errors import Explanation, answers
from faifa.api.paging import (
    AccountFilter,
    AccountNumber,
    AccountPaging,
    Figure,
    FlagFilter,
    Page,
    TariffFilter,
    Text,
    filled,
    filter_on,
    under_tariff,
    where,
)
from formats.columns import Column

router = Router(tags=["Accounts"])

_STATUS = Column("status", "Status", "choice", choices=tuple(STATUSES))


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
    month: Text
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
    closed_through: Text | None
    hold: Hold | None


class AccountQuery(AccountPaging):
    status: Annotated[str | None, filter_on(_STATUS)] = None
    tariff: TariffFilter = None
    use: Annotated[str | None, filter_on(ACCOUNT_COLUMN["use"])] = None
    reading_day: Annotated[int | None, filter_on(ACCOUNT_COLUMN["reading_day"])] = None
    meter_number: Annotated[str | None, filter_on(ACCOUNT_COLUMN["meter_number"])] = None
    master: AccountFilter = None
    held: FlagFilter = None


_ROWS = models.Account.objects.select_related("office", "customer", "meter", "progress").defer(
    "opening", "first_opening", "search"
)


def _shown(account: models.Account) -> Account:
    progress, reason = account.progress, account.progress.hold
    return filled(
        Account,
        account,
        account=account.number,
        name=account.customer.name,
        address=account.customer.address,
        office=account.office.code,
        closed_through=progress.closed_through,
        hold={"month": progress.hold_month, "reason": reason} if reason else None,
    )


@router.get("/accounts", response=answers(Page[Account]), url_name="accounts")
def list_accounts(request: Call, query: Query[AccountQuery]) -> Any:
    rows = where(
        _ROWS.filter(under_tariff(query.tariff)),
        pk=request.auth.account(query.account, "account").pk if query.account else None,
        office__code=query.office,
        route=query.route,
        status=query.status,
        use=query.use,
        reading_day=query.reading_day,
        meter__number=query.meter_number,
        master=query.master,
        progress__hold_month__isnull=None if query.held is None else not query.held,
    )
    return query.page(request.auth.reach.restrict(rows), _shown)


@router.get("/accounts/{path:number}", response=answers(Account), url_name="account")
def get_account(request: Call, number: Path[AccountNumber]) -> Any:
    return _shown(_ROWS.get(pk=request.auth.account(number).pk))
