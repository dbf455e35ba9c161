"""The event log."""

import datetime
from typing import Annotated, Any

from ninja import Path, Query, Router
from pydantic import BaseModel, Field

from events import models
from events.models.requests import REQUEST_STATUSES
from events.rules.kinds.declared import KINDS
from faifa.api.callers import Call
from faifa.api.errors import Explanation, answers, explained
from faifa.api.inputs import Cell
from faifa.api.paging import AccountPaging, DateFilter, Id, Page, where
from formats.columns import Column

router = Router(tags=["Events"])

_TYPE = Column("type", "Kind of event", "choice", choices=tuple(KINDS))
_STATUS = Column("status", "Status", "choice", choices=REQUEST_STATUSES)


class Event(BaseModel):
    id: int
    account: str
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
    requested_by: str | None
    recorded_at: datetime.datetime
    decided_by: str | None
    decided_at: datetime.datetime | None
    comment: str
    withdrawn_by: str | None
    withdrawn_at: datetime.datetime | None
    withdrawal_reason: str | None


class EventQuery(AccountPaging):
    type: Annotated[str | None, Cell(_TYPE)] = None
    status: Annotated[str | None, Cell(_STATUS)] = None
    from_date: DateFilter = None
    to_date: DateFilter = None


_ROWS = models.Event.objects.select_related("account", "requested_by", "decided_by", "withdrawn_by")
_AS_STORED = (
    *("id", "reason", "requested_on", "exception", "status", "stage", "needed_role"),
    *("recorded_at", "decided_at", "comment", "withdrawn_at", "withdrawal_reason"),
)


def shown(event: models.Event) -> Event:
    outcome = event.outcome
    return Event(
        account=event.account.number,
        type=event.kind,
        date=event.on,
        values=event.record,
        by_crew=bool(event.by_crew),
        refusal=explained(outcome.refusal) if outcome and outcome.refusal else None,
        requested_by=event.requested_by.get_username() if event.requested_by else None,
        decided_by=event.decided_by.get_username() if event.decided_by else None,
        withdrawn_by=event.withdrawn_by.get_username() if event.withdrawn_by else None,
        **{name: getattr(event, name) for name in _AS_STORED},
    )


@router.get("/events", response=answers(Page[Event]), url_name="events")
def list_events(request: Call, query: Query[EventQuery]) -> Any:
    rows = where(
        _ROWS.prefetch_related("outcomes"),
        account=request.auth.account(query.account, "account") if query.account else None,
        account__office__code=query.office,
        account__route=query.route,
        kind=query.type,
        status=query.status,
        on__gte=query.from_date,
        on__lte=query.to_date,
    )
    return query.page(request.auth.reach.restrict(rows, "account__office"), shown)


@router.get("/events/{id}", response=answers(Event), url_name="event")
def get_event(request: Call, id: Path[Id]) -> Any:
    return shown(request.auth.one(_ROWS.filter(pk=id), "account__office"))
