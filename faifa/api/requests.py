"""Sending and previewing requests. People approve them in the back office."""

from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from ninja import Header, Router
from pydantic import BaseModel, Field, RootModel

from accounts.rules.columns import ACCOUNT, DIALS
from accounts.rules.state import State
from billing.rules.readings import (
    CUT,
    PREVIOUS_DIALS,
    QUANTITIES,
    Reading,
    fault_in,
    figures_in,
)
from events import models
from events.requests import event_requests
from events.requests.preview import preview
from events.rules.kinds.columns import BY_CREW, DATE, EXCEPTION, REASON, REQUESTED_ON
from events.rules.kinds.declared import KINDS
from events.rules.kinds.kind import Kind
from faifa.api import events, money_previews, retries
from faifa.api.callers import Call, Caller
from faifa.api.errors import Explanation, Failure, answers, error
from faifa.api.inputs import schema_of
from faifa.api.paging import Figure, Text, filled
from faifa.imports.accounts import tidy_codes
from formats.months import Month
from tariffs.rules.utilities import UTILITIES

router = Router(tags=["Requests"])

_CutReading = schema_of("CutReading", (*QUANTITIES, *DIALS, *PREVIOUS_DIALS))


def _request_schema(kind: Kind) -> Any:
    name = kind.code.title().replace("_", "")
    values = schema_of(f"{name}Values", kind.columns)
    required = any(column.required for column in kind.columns)
    fields = {
        "type": (Literal[kind.code], Field(description=f"{kind.label} (rule {kind.rule})")),
        "values": (values, ... if required else Field(default_factory=values)),
    }
    if kind.cut:
        fields["cut"] = (_CutReading | None, Field(None, description="Read on the event's date"))
    crew = [BY_CREW] * (kind.code in event_requests.CREWS_DO)
    return schema_of(
        f"{name}Request", (ACCOUNT, DATE, REQUESTED_ON, REASON, EXCEPTION, *crew), **fields
    )


_OneKind: Any = reduce(or_, map(_request_schema, KINDS.values()))


class Request(RootModel[Annotated[_OneKind, Field(discriminator="type")]]):
    """`type` says which `values` it takes."""


_WARNINGS = "What looks like a slip, and values that are not used"


class Sent(events.Event):
    warnings: list[Explanation] = Field(description=_WARNINGS)


class Standing(BaseModel):
    status: str
    tariff: str
    name: str
    office: str
    meter: str


class BillChange(BaseModel):
    account: str
    month: Text
    number: str = Field(description="Of the bill in force; empty if the month has none")
    before: Figure | None
    after: Figure | None = Field(description="Null: cancelled with no replacement")


class HeldMonth(BaseModel):
    account: str
    month: Text
    reason: Explanation


class MinimumChange(BaseModel):
    month: Text
    before: Figure
    after: Figure


class Preview(BaseModel):
    before: Standing
    after: Standing
    refusal: Explanation | None
    set_aside: list[Explanation] = Field(description="The limits that the exception sets aside")
    warnings: list[Explanation] = Field(description=_WARNINGS)
    lacks_cut: bool
    cut_kwh: Figure | None = Field(description="What its cut reading gives")
    needed_role: str
    bills: list[BillChange]
    difference: Figure
    holds: list[HeldMonth]
    elsewhere: int = Field(description="Accounts of other offices that it touches, not listed")
    credit: Figure = Field(description="What a late outage takes off the next bill")
    minimum_outlook: list[MinimumChange]
    outlook_assumes: Explanation
    imported_months: list[money_previews.ImportedMonth] = Field(
        description="That a finding reaches (F3)"
    )
    money: money_previews.MoneyEffect | None = Field(description="Null outside the ledger")


def _drafted(caller: Caller, body: Request) -> models.Event:
    given = body.root.given()
    account, values = caller.account(given.pop("account"), "account"), given.pop("values").given()
    tidy_codes(values)
    if "master" in values:  # its bills change too
        values["master"] = caller.account(values["master"], "values.master").number
    on, kind, cut = given.pop("date"), given.pop("type"), given.pop("cut", None)
    reading = Reading(Month.containing(on), on, figures_in(cut.given()), CUT) if cut else None
    if reading and (fault := fault_in(reading)):
        raise Failure(422, error(fault[1], f"cut.{fault[0]}"))
    return event_requests.draft(
        account=account, kind=kind, on=on, values=values, today=caller.today, cut=reading, **given
    )


@router.post("/requests", response=answers(Sent, 201), url_name="requests")
def send_request(request: Call, body: Request, key: str = Header(..., **retries.KEY)) -> Any:  # type: ignore[type-arg]
    """It waits for its approver, or is approved at once if its kind needs none."""
    caller = request.auth
    caller.account(body.root.account, "account")  # a replay too is only for those in reach

    def submit() -> Sent:
        event = _drafted(caller, body)
        found = preview(event=event, today=caller.today)
        sent = event_requests.submit(event=event, user=caller.user, today=caller.today)
        return filled(Sent, events.shown(sent), warnings=found.warnings)

    return retries.once(request, key, submit, status=201)


def _standing(state: State) -> Standing:
    return Standing(
        status=state.status,
        tariff=UTILITIES[state.utility].published(state.tariff),
        name=state.holder.name,
        office=state.holder.office,
        meter=state.meter.kind,
    )


@router.post("/previews", response=answers(Preview), url_name="previews")
def preview_request(request: Call, body: Request) -> Any:
    """What approving the request would do. Nothing is stored."""
    caller = request.auth
    found = preview(event=_drafted(caller, body), today=caller.today).within(caller.reach)
    return filled(
        Preview,
        found,
        before=_standing(found.before),
        after=_standing(found.after),
        holds=[filled(HeldMonth, hold, account=number) for number, hold in found.holds.items()],
        minimum_outlook=found.outlook,
        outlook_assumes=found.assumes,
        imported_months=[{"month": each.month, **each.figures} for each in found.imported],
        money=money_previews.shown(found.money) if found.money else None,
    )
