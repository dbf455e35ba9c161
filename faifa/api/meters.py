"""Numbered meters: the accounts that each is on, or has been on."""

from datetime import date
from typing import Annotated, Any

from ninja import Query, Router
from pydantic import BaseModel, Field

from accounts import models
from accounts.rules.columns import ACCOUNT_COLUMN
from faifa.api.callers import Call
from faifa.api.errors import answers
from faifa.api.paging import AccountPaging, Figure, FlagFilter, Page, filter_on, where

router = Router(tags=["Meters"])


class Installation(BaseModel):
    meter_number: str
    account: str
    fitted_on: date | None = Field(description="Null: before the account came to Faifa")
    removed_on: date | None = Field(description="Null while it is there")
    kind: str
    amps: int
    phases: int
    multiplier: Figure
    digits: int | None


class MeterQuery(AccountPaging):
    meter_number: Annotated[str | None, filter_on(ACCOUNT_COLUMN["meter_number"])] = None
    removed: FlagFilter = None


_ROWS = models.Installation.objects.select_related("account").defer(
    "account__opening", "account__first_opening", "account__search"
)
_AS_STORED = ("fitted_on", "removed_on", "kind", "amps", "phases", "multiplier", "digits")


def _shown(row: models.Installation) -> Installation:
    return Installation(
        meter_number=row.meter_id,
        account=row.account.number,
        **{name: getattr(row, name) for name in _AS_STORED},
    )


@router.get("/meters", response=answers(Page[Installation]), url_name="meters")
def list_meters(request: Call, query: Query[MeterQuery]) -> Any:
    """An item for each stay of a meter on an account, removed meters included."""
    rows = where(
        _ROWS,
        meter=query.meter_number,
        account=request.auth.account(query.account, "account") if query.account else None,
        account__office__code=query.office,
        account__route=query.route,
        removed_on__isnull=None if query.removed is None else not query.removed,
    )
    return query.page(request.auth.reach.restrict(rows, "account__office"), _shown)
