"""Reading routes: each one's sheet for a month, and the remarks that its reader brings back."""

from datetime import date
from typing import Annotated, Any

from ninja import Header, Path, Query, Router
from pydantic import BaseModel, Field

from accounts import models
from accounts.rules.columns import MONTH
from billing.rules.remarks import REMARKS
from events.close.account_locks import locked
from events.readings.remarks import note_remark
from events.readings.sheets import SheetRow, sheet
from faifa.api import readings, retries
from faifa.api.callers import Call
from faifa.api.errors import Failure, answers, error, not_found
from faifa.api.inputs import Cell, Input
from faifa.api.paging import (
    AccountNumber,
    Answer,
    Figure,
    OfficeFilter,
    Page,
    Paging,
    RouteFilter,
    Text,
    filled,
    filter_on,
    where,
)
from formats.columns import Column
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _

router = Router(tags=["Routes"])

WHICH_OFFICE = Message(
    "api_which_office", "", _("More than one of your offices has this route. Give the office too.")
)
_REMARK = Column("remark", "Reader's remark", "choice", choices=REMARKS)


class Route(BaseModel):
    route: str
    office: str
    reading_day: int


class RouteQuery(Paging):
    office: OfficeFilter = None


class Register(BaseModel):
    name: str = Field(description="Such as kwh; send its dial as kwh_dial")
    last_dial: Figure | None


class MeterToRead(BaseModel):
    sequence: int | None
    account: Text
    name: str
    address: str
    meter_number: str
    multiplier: Figure
    digits: int | None
    due_on: date | None
    registers: list[Register]
    last_read_on: date | None
    reading: readings.StoredReading | None = Field(description="The month's, if it is stored")
    remark: str | None


class Sheet(Answer):
    route: str
    office: str
    month: str
    meters: list[MeterToRead] = Field(description="In walking order")


class SheetQuery(BaseModel):
    month: Annotated[Month, Cell(MONTH)]
    office: OfficeFilter = None


class Remark(Input):
    account: AccountNumber
    month: Annotated[Month, Cell(MONTH)]
    remark: Annotated[str | None, filter_on(_REMARK)] = Field(description="Null takes it back")


class Remarks(Input):
    remarks: list[Remark] = Field(min_length=1, max_length=readings.MOST_READINGS)


class Noted(BaseModel):
    account: str
    stored: bool = Field(description="False if it changed nothing")


class RemarksReceipt(BaseModel):
    remarks: list[Noted]


def _routes(request: Call, **filters: object) -> Any:
    rows = where(models.Route.objects.select_related("office"), **filters)
    return request.auth.reach.restrict(rows)


def _shown(route: models.Route) -> Route:
    return Route(route=route.code, office=route.office.code, reading_day=route.reading_day)


@router.get("/routes", response=answers(Page[Route]), url_name="routes")
def list_routes(request: Call, query: Query[RouteQuery]) -> Any:
    return query.page(_routes(request, office__code=query.office), _shown)


def _meter(row: SheetRow) -> MeterToRead:
    return filled(
        MeterToRead,
        row,
        meter_number=row.meter.number,
        multiplier=row.meter.multiplier,
        digits=row.meter.digits,
        registers=[Register(name=name, last_dial=dial) for name, dial in row.dials_to_read],
        reading=readings.shown(row.reading, row.account) if row.reading else None,
        remark=row.remark.code if row.remark else None,
    )


@router.get("/routes/{path:route}/sheet", response=answers(Sheet), url_name="sheet")
def get_sheet(request: Call, route: Path[RouteFilter], query: Query[SheetQuery]) -> Any:
    """The meters that are to be read in that month."""
    found = list(_routes(request, code=route or "", office__code=query.office)[:2])
    if not found:
        raise not_found()
    if len(found) > 1:
        raise Failure(422, error(WHICH_OFFICE(), "office"))
    return Sheet(
        route=found[0].code,
        office=found[0].office.code,
        month=str(query.month),
        meters=[_meter(row) for row in sheet(found[0], query.month)],
    )


@router.post("/remarks", response=answers(RemarksReceipt), url_name="remarks")
def send_remarks(request: Call, body: Remarks, key: str = Header(..., **retries.KEY)) -> Any:  # type: ignore[type-arg]
    """All are stored, or none. Each takes the place of its account's remark for that month."""
    caller = request.auth
    accounts = caller.accounts([row.account for row in body.remarks], "remarks")

    def note_all() -> RemarksReceipt:
        # All at once and in order, so that two calls, or a call and the close, cannot deadlock.
        list(locked(sorted({account.pk for account in accounts})).values_list("pk"))
        noted = []
        for account, row in zip(accounts, body.remarks, strict=True):
            stored = note_remark(
                account=account,
                month=row.month,
                code=row.remark or "",
                user=caller.user,
                today=caller.today,
            )
            noted.append(Noted(account=account.number, stored=stored))
        return RemarksReceipt(remarks=noted)

    return retries.once(request, key, note_all, status=200)
