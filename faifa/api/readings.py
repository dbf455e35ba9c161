"""Listing and sending readings."""

from datetime import date
from typing import Annotated, Any

from ninja import Header, Path, Query, Router
from pydantic import BaseModel, Field

from accounts.models import Account
from billing import models
from billing.rules.readings import READING_COLUMN, READING_COLUMNS, reading_in
from events.close.account_locks import locked, with_their_groups
from events.readings import entering
from events.readings.checks import Checker, Given, refusal_of
from faifa.api import retries
from faifa.api.callers import Call, Caller
from faifa.api.errors import Explanation, Failure, answers, error
from faifa.api.inputs import Input, schema_of
from faifa.api.paging import (
    AccountPaging,
    DateFilter,
    Figure,
    FlagFilter,
    Id,
    MonthFilter,
    Page,
    Text,
    filled,
    filter_on,
    where,
    with_account,
)
from formats.reasons import Refused

router = Router(tags=["Readings"])

MOST_READINGS = 500  # about a route's day; a district's month goes in as a file

Reading: Any = schema_of("Reading", READING_COLUMNS)


class Readings(Input):
    readings: list[Reading] = Field(min_length=1, max_length=MOST_READINGS)


class Entered(BaseModel):
    account: str
    stored: bool = Field(description="False if the very same reading was there already")
    doubts: list[Explanation] = Field(description="What is odd about it, or would hold its month")


class Receipt(BaseModel):
    readings: list[Entered]
    warnings: list[Explanation] = Field([], description="About the readings taken together")


class StoredReading(BaseModel):
    id: int
    account: Text
    month: Text
    read_on: date
    kind: str
    figures: dict[str, Figure] = Field(description="As they were given, by their columns' names")
    estimated: bool
    confirmed: bool = Field(description="Somebody has checked it, so it is not doubted")


class ReadingQuery(AccountPaging):
    month: MonthFilter = None
    from_month: MonthFilter = None
    to_month: MonthFilter = None
    from_date: DateFilter = Field(None, description="The first date of reading")
    to_date: DateFilter = Field(None, description="The last date of reading")
    kind: Annotated[str | None, filter_on(READING_COLUMN["kind"])] = None
    estimated: FlagFilter = None


_ROWS = with_account(models.Reading.objects.all())


def shown(reading: models.Reading, account: Account | None = None) -> StoredReading:
    figures = reading.figures.columns()
    return filled(StoredReading, reading, account=account or reading.account, figures=figures)


@router.get("/readings", response=answers(Page[StoredReading]), url_name="readings")
def list_readings(request: Call, query: Query[ReadingQuery]) -> Any:
    rows = where(
        _ROWS,
        month=query.month,
        month__gte=query.from_month,
        month__lte=query.to_month,
        read_on__gte=query.from_date,
        read_on__lte=query.to_date,
        kind=query.kind,
        estimated=query.estimated,
    )
    return query.page(query.in_reach(request.auth, rows), shown)


@router.get("/readings/{id}", response=answers(StoredReading), url_name="reading")
def get_reading(request: Call, id: Path[Id]) -> Any:
    return shown(request.auth.one(_ROWS.filter(pk=id), "account__office"))


def _enter_all(caller: Caller, body: Readings, accounts: list[Account]) -> Receipt:
    errors, given, new = [], [], []
    # All at once and in order, so that two calls, or a call and the close, cannot deadlock.
    list(locked(with_their_groups(account.pk for account in accounts)).values_list("pk"))
    for index, account in enumerate(accounts):
        values = body.readings[index].given()
        reading = reading_in(values)
        if fault := refusal_of(reading, caller.today, typed=False):
            errors.append(error(fault[1], f"readings.{index}.{fault[0]}"))
            continue
        given.append(Given(account.pk, account.number, reading, values.get("multiplier")))
        try:
            new.append(
                entering.enter(
                    account=account,
                    reading=reading,
                    user=caller.user,
                    today=caller.today,
                    typed=False,
                )
            )
        except Refused as refusal:
            errors.append(error(refusal.reason, f"readings.{index}"))
    if errors:
        raise Failure(422, *errors)
    checker = Checker(today=caller.today)
    entered = [
        {"account": each.number, "stored": stored, "doubts": warnings}
        for each, stored, warnings in zip(given, new, checker.warnings(given), strict=True)
    ]
    return Receipt.model_validate({"readings": entered, "warnings": checker.about_all()})


@router.post("/readings", response=answers(Receipt), url_name="readings")
def send_readings(request: Call, body: Readings, key: str = Header(..., **retries.KEY)) -> Any:  # type: ignore[type-arg]
    """All are stored, or none. To change a stored one, send a `correct_reading` request."""
    accounts = request.auth.accounts([row.account for row in body.readings], "readings")
    return retries.once(request, key, lambda: _enter_all(request.auth, body, accounts), status=200)
