"""The event log."""

import datetime
from typing import Annotated, Any

from ninja import Path, Query, Router
from pydantic import BaseModel, Field

from events import models
from events.models.requests import REQUEST_STATUSES
from events.rules.kinds.declared import KINDS
from faifa.api.callers import Call
from faifa.api.errors import Explanation, answers
from faifa.api.inputs import Cell
from faifa.api.paging import AccountPaging, DateFilter, Id, Page, Text, filled, where
from formats.columns import Column

router = Router(tags=["Events"])

_TYPE = Column("type", "Kind of event", "choice", choices=tuple(KINDS))
_STATUS = Column("status", "Status", "choice", choices=REQUEST_STATUSES)


class Event(BaseModel):
    id: int
    account: Text
    type: str
    date: datetime.date
    values: dict[str, str]
    reason: str
    requested_on: datetime.date | None
    exception: bool
    by_crew: bool = Field(
        description="Its status is with_crew from approval until the work is done"
    )
    status: str
    stage: str = Field(description="The status; once approved: scheduled, took_effect or refused")
    refusal: Explanation | None
    needed_role: str
    requested_by: Text | None
    recorded_at: datetime.datetime
    decided_by: Text | None
    decided_at: datetime.datetime | None
    comment: str
    withdrawn_by: Text | None
    withdrawn_at: datetime.datetime | None
    withdrawal_reason: str | None


class EventQuery(AccountPaging):
    type: Annotated[str | None, Cell(_TYPE)] = None
    status: Annotated[str | None, Cell(_STATUS)] = None
    from_date: DateFilter = None
    to_date: DateFilter = None


_ROWS = models.Event.objects.select_related("account", "requested_by", "decided_by", "withdrawn_by")


def shown(event: models.Event) -> Event:
    return filled(
        Event,
        event,
        type=event.kind,
        date=event.on,
        values=event.record,
        by_crew=bool(event.by_crew),
        refusal=outcome.refusal if (outcome := event.outcome) else None,
    )


@router.get("/events", response=answers(Page[Event]), url_name="events")
def list_events(request: Call, query: Query[EventQuery]) -> Any:
    rows = where(
        _ROWS.prefetch_related("outcomes"),
        kind=query.type,
        status=query.status,
        on__gte=query.from_date,
        on__lte=query.to_date,
    )
    return query.page(query.in_reach(request.auth, rows), shown)


@router.get("/events/{id}", response=answers(Event), url_name="event")
def get_event(request: Call, id: Path[Id]) -> Any:
    return shown(request.auth.one(_ROWS.filter(pk=id), "account__office"))
