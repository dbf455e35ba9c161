"""Numbered meters: the accounts that each is on, or has been on."""

from datetime import date
from typing import Annotated, Any

from ninja import Query, Router
from pydantic import BaseModel, Field

from accounts import models
from accounts.rules.columns import ACCOUNT_COLUMN
from faifa.api.callers import Call
from faifa.api.errors import answers
from faifa.api.paging import (
    AccountPaging,
    Figure,
    FlagFilter,
    Page,
    Text,
    filled,
    filter_on,
    where,
    with_account,
)

router = Router(tags=["Meters"])


class Installation(BaseModel):
    meter_number: str
    account: Text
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


@router.get("/meters", response=answers(Page[Installation]), url_name="meters")
def list_meters(request: Call, query: Query[MeterQuery]) -> Any:
    """An item for each stay of a meter on an account, removed meters included."""
    rows = where(
        query.in_reach(request.auth, with_account(models.Installation.objects.all())),
        meter=query.meter_number,
        removed_on__isnull=None if query.removed is None else not query.removed,
    )
    return query.page(rows, lambda row: filled(Installation, row, meter_number=row.meter_id))
