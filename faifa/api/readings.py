"""Sending readings."""

from typing import TYPE_CHECKING, Any

from ninja import Header, Router
from pydantic import BaseModel, Field

from accounts.models import Account
from billing.rules.readings import READING_COLUMNS, reading_in
from events.close.account_locks import locked, with_their_groups
from events.readings import entering
from events.readings.checks import Checker, Given, refusal_of
from faifa.api import retries
from faifa.api.callers import Call, Caller
from faifa.api.errors import Explanation, Failure, answers, error, explained
from faifa.api.inputs import Input, schema_of
from formats.reasons import Refused

router = Router(tags=["Readings"])

MOST_READINGS = 500  # about a route's day; a district's month goes in as a file

if TYPE_CHECKING:
    Reading = Any
else:
    Reading = schema_of("Reading", READING_COLUMNS)


class Readings(Input):
    readings: list[Reading] = Field(min_length=1, max_length=MOST_READINGS)


class Entered(BaseModel):
    account: str
    stored: bool = Field(description="False if the very same reading was there already")
    doubts: list[Explanation] = Field(description="What is odd about it, or would hold its month")


class Receipt(BaseModel):
    readings: list[Entered]
    warnings: list[Explanation] = Field([], description="About the readings taken together")


def _accounts_of(caller: Caller, body: Readings) -> list[Account]:
    errors, accounts = [], []
    for index, row in enumerate(body.readings):
        try:
            accounts.append(caller.account(row.account, f"readings.{index}.account"))
        except Failure as failure:
            errors += failure.errors
    if errors:
        raise Failure(404, *errors)
    return accounts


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
        Entered(account=each.number, stored=stored, doubts=list(map(explained, warnings)))
        for each, stored, warnings in zip(given, new, checker.warnings(given), strict=True)
    ]
    return Receipt(readings=entered, warnings=list(map(explained, checker.about_all())))


@router.post("/readings", response=answers(Receipt), url_name="readings")
def send_readings(request: Call, body: Readings, key: str = Header(..., **retries.KEY)) -> Any:  # type: ignore[type-arg]
    """All are stored, or none. To change a stored one, send a `correct_reading` request."""
    accounts = _accounts_of(request.auth, body)
    return retries.once(request, key, lambda: _enter_all(request.auth, body, accounts), status=200)
