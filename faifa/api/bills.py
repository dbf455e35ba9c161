"""Bills, with the line behind every figure."""

from datetime import date, datetime
from typing import Any, Literal

from django.http import FileResponse
from ninja import Query, Router
from pydantic import BaseModel, Field

from billing import models
from billing.models import bill_id_of, bill_number
from faifa.api.callers import Call
from faifa.api.errors import FAILURES, Errors, Explanation, answers, explained
from faifa.api.paging import (
    AccountPaging,
    DateFilter,
    Figure,
    FlagFilter,
    MonthFilter,
    Page,
    TariffFilter,
    Text,
    filled,
    under_tariff,
    where,
    with_account,
)
from faifa.office.bills.lookups import bill_pdf_response

router = Router(tags=["Bills"])
Subtracted = Field(description="A positive number that is subtracted")


class Bill(BaseModel):
    number: str
    status: Literal["issued", "cancelled"]
    account: Text
    month: Text
    office: str
    name: str
    address: str
    route: str
    tariff: str
    kwh: Figure
    demand: Figure
    outage: Figure = Subtracted
    energy: Figure
    service: Figure
    minimum: Figure
    ft: Figure
    discount: Figure = Subtracted
    power_factor: Figure
    vat: Figure
    free: Figure = Subtracted
    total: Figure
    provisional: bool
    estimated: bool
    issued_on: date
    due_on: date
    cancelled_at: datetime | None
    replaces: str | None


class Line(Explanation):
    part_of: str = Field(description="The bill's figure that it adds to")
    quantity: Figure
    unit: str
    rate: Figure
    amount: Figure


class ExplainedBill(Bill):
    starts_on: date
    ends_on: date
    lines: list[Line]
    notes: list[Explanation]


class BillQuery(AccountPaging):
    month: MonthFilter = None
    from_month: MonthFilter = None
    to_month: MonthFilter = None
    from_date: DateFilter = Field(None, description="The first date of issue")
    to_date: DateFilter = Field(None, description="The last date of issue")
    tariff: TariffFilter = None
    estimated: FlagFilter = None
    provisional: FlagFilter = None
    status: Literal["issued", "cancelled", "all"] = "issued"


_ROWS = with_account(models.Bill.objects.select_related("office"))


def _shown(bill: models.Bill) -> Bill:
    replaces = bill_number(bill.replaces_id) if bill.replaces_id else None
    return filled(Bill, bill, office=bill.office.code, replaces=replaces)


@router.get("/bills", response=answers(Page[Bill]), url_name="bills")
def list_bills(request: Call, query: Query[BillQuery]) -> Any:
    """To get every bill and cancellation exactly once, follow the changes instead."""
    rows = where(
        _ROWS.defer("detail").filter(under_tariff(query.tariff)),
        month=query.month,
        month__gte=query.from_month,
        month__lte=query.to_month,
        issued_on__gte=query.from_date,
        issued_on__lte=query.to_date,
        estimated=query.estimated,
        provisional=query.provisional,
        cancelled_at__isnull={"issued": True, "cancelled": False}.get(query.status),
    )
    return query.page(query.in_reach(request.auth, rows, via=""), _shown)


def _numbered(request: Call, number: str) -> models.Bill:
    return request.auth.one(_ROWS.filter(pk=bill_id_of(number) or 0), "account__office")


_PDF = {"responses": {200: {"description": "The bill", "content": {"application/pdf": {}}}}}


@router.get(
    "/bills/{number}/pdf", response={FAILURES: Errors}, openapi_extra=_PDF, url_name="bill_pdf"
)
def get_bill_pdf(request: Call, number: str) -> FileResponse:
    """The bill as the back office prints it. It has the whole tax id, so the call is logged."""
    bill = _numbered(request, number)
    response = bill_pdf_response(bill, request.auth.user, request.auth.today)
    response["Cache-Control"] = "no-store"
    return response


@router.get("/bills/{number}", response=answers(ExplainedBill), url_name="bill")
def get_bill(request: Call, number: str) -> Any:
    bill = _numbered(request, number)
    lines = [
        filled(Line, line, **explained(line.reason), part_of=line.kind.column, unit=line.kind.unit)
        for line in bill.detail.lines
    ]
    return filled(ExplainedBill, bill.detail, **dict(_shown(bill)), lines=lines)
