"""Sending readings."""

from typing import TYPE_CHECKING, Any

from ninja import Header, Router
from pydantic import BaseModel, Field

from accounts.models import Account
from billing.rules.readings import READING_COLUMNS, fault_in, reading_in
from events import readings
from events.jobs.locks import locked, with_their_groups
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
    doubts: list[Explanation] = Field(description="What the close would doubt, or hold it for")


class Receipt(BaseModel):
    readings: list[Entered]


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
    errors, entered = [], []
    # All at once and in order, so that two calls, or a call and the close, cannot deadlock.
    list(locked(with_their_groups(account.pk for account in accounts)).values_list("pk"))
    for index, account in enumerate(accounts):
        reading = reading_in(body.readings[index].given())
        if fault := fault_in(reading):
            errors.append(error(fault[1], f"readings.{index}.{fault[0]}"))
            continue
        try:
            new = readings.enter(
                account=account, reading=reading, user=caller.user, today=caller.today
            )
            doubts = map(explained, readings.doubts_about(account=account, reading=reading))
            entered.append(Entered(account=account.number, stored=new, doubts=list(doubts)))
        except Refused as refusal:
            errors.append(error(refusal.reason, f"readings.{index}"))
    if errors:
        raise Failure(422, *errors)
    return Receipt(readings=entered)


@router.post("/readings", response=answers(Receipt), url_name="readings")
def send_readings(request: Call, body: Readings, key: str = Header(..., **retries.KEY)) -> Any:  # type: ignore[type-arg]
    """All are stored, or none. To change a stored one, send a `correct_reading` request."""
    accounts = _accounts_of(request.auth, body)
    return retries.once(request, key, lambda: _enter_all(request.auth, body, accounts), status=200)
