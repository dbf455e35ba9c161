"""Batches for the cashiers. A batch never changes, so it can be fetched again."""

from datetime import date, datetime
from typing import Any, Literal

from ninja import Path, Query, Router
from pydantic import BaseModel, Field

from billing import batches
from billing.models import batches as models
from faifa.api.callers import Call
from faifa.api.errors import answers, not_found
from faifa.api.paging import (
    DateFilter,
    Figure,
    Id,
    OfficeFilter,
    Page,
    Paging,
    Text,
    filled,
    where,
)

router = Router(tags=["Batches"])


class Batch(BaseModel):
    number: int
    office: str
    made_at: datetime
    issued: int
    issued_baht: Figure
    cancelled: int
    cancelled_baht: Figure
    net_baht: Figure


class BatchRow(BaseModel):
    record: Literal["issue", "cancel"]
    number: str
    account: str = Field(description="A local authority's code on a lighting bill")
    name: str
    office: str
    month: Text
    issued_on: date
    due_on: date
    cancelled_on: date | None
    replaces: str | None
    total: Figure = Field(description="The bill's own total, also when it is cancelled")


class BatchQuery(Paging):
    office: OfficeFilter = None
    from_date: DateFilter = None
    to_date: DateFilter = None


def _shown(batch: models.Batch) -> Batch:
    return filled(Batch, batch, office=batch.office.code)


def _row(row: batches.BatchRow) -> BatchRow:
    return filled(BatchRow, row, replaces=row.replaces or None)


def _numbered(request: Call, number: int) -> models.Batch:
    batch = batches.batches_in_reach(request.auth.reach).filter(number=number).first()
    if batch is None:
        raise not_found()
    return batch


@router.get("/batches", response=answers(Page[Batch]), url_name="batches")
def list_batches(request: Call, query: Query[BatchQuery]) -> Any:
    """To get only new ones, send the number of the last that you have as `cursor`."""
    rows = where(
        batches.batches_in_reach(request.auth.reach),
        office__code=query.office,
        made_at__date__gte=query.from_date,
        made_at__date__lte=query.to_date,
    )
    return query.page(rows, _shown)


@router.get("/batches/{number}", response=answers(Batch), url_name="batch")
def get_batch(request: Call, number: Path[Id]) -> Any:
    return _shown(_numbered(request, number))


@router.get("/batches/{number}/rows", response=answers(Page[BatchRow]), url_name="batch_rows")
def list_batch_rows(request: Call, number: Path[Id], query: Query[Paging]) -> Any:
    batch = _numbered(request, number)
    rows = list(batches.rows_of(batch, after=int(query.cursor), limit=query.limit + 1))
    return query.page_of([(row.entry, row) for row in rows], _row)
