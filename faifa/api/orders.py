"""Work orders for the crews' own devices: fetch them, ask to start one, and send its result."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from ninja import Path, Query, Router
from pydantic import BaseModel, Field

from accounts.searching import find_accounts
from common.history import Author
from faifa.api.callers import Call, Caller, Token
from faifa.api.errors import Explanation, Failure, answers, error, not_found
from faifa.api.inputs import Cell, schema_of
from faifa.api.paging import (
    AccountPaging,
    DateFilter,
    FlagFilter,
    Page,
    Text,
    filled,
    where,
)
from formats.columns import Column
from formats.reasons import Reason, Refused
from service.models import WorkOrder
from service.models.orders import ORDER_KINDS, ORDER_STATUSES
from service.orders import dispatching, results


class CrewToken(Token):
    open_to_crews = True


router = Router(tags=["Work orders"], auth=CrewToken())

OrderNumber = Annotated[str, Cell(results.RESULT_COLUMN["order"])]
_KIND = Column("kind", "Kind of work", "choice", choices=ORDER_KINDS)
_STATUS = Column("status", "Status", "choice", choices=ORDER_STATUSES)
_CREW = Column("crew", "The crew's user name", length=150)
Result: Any = schema_of("OrderResult", (c for c in results.RESULT_COLUMNS if c.name != "order"))


class Order(BaseModel):
    number: str
    kind: str
    status: str
    cause: Explanation
    do_not_start: Explanation | None = Field(description="Why an open order must wait today")
    cancellation: Explanation | None
    account: Text
    office: str
    route: str
    sequence: int | None = Field(description="The account's place along its route")
    name: str
    address: str
    meter_number: str = Field(description="Of the meter that is there now")
    crew: Text | None
    ordered_on: date
    due_on: date
    due_at: datetime | None = Field(description="Of a reconnection that is owed")
    started_at: datetime | None
    done_on: date | None
    event: int | None = Field(description="The request that sent it, or the event that it recorded")
    values: dict[str, str] = Field(description="That event's, such as the new meter's size")
    result: dict[str, str] | None


class ResultAnswer(BaseModel):
    result: Literal["new", "known"] = Field(description="known: it was stored before")
    order: Order
    warnings: list[Explanation]


class OrderQuery(AccountPaging):
    kind: Annotated[str | None, Cell(_KIND)] = None
    status: Annotated[str | None, Cell(_STATUS)] = None
    crew: Annotated[str | None, Cell(_CREW)] = None
    late: FlagFilter = None
    from_date: DateFilter = Field(None, description="Of the due date")
    to_date: DateFilter = None


_ROWS = WorkOrder.objects.select_related(
    "account__customer", "account__meter", "office", "crew", "event"
)


def _visible(caller: Caller) -> QuerySet[WorkOrder]:
    """Those of the caller's offices, and those that they were given as a crew."""
    reach = caller.reach
    own, offices = dispatching.given_to(reach), reach.restrict(_ROWS, "account__office")
    if reach.only_in_field:
        return _ROWS & own
    return offices | own if reach.crews_for else offices


def _find(caller: Caller, number: str) -> WorkOrder:
    order = _visible(caller).filter(number=number.upper()).first()
    if order is None:
        raise not_found()
    return order


def _shown(order: WorkOrder, hold: Reason | None) -> Order:
    account = order.account
    return filled(
        Order,
        order,
        do_not_start=hold,
        office=order.office.code,
        route=account.route,
        sequence=account.sequence,
        name=account.customer.name,
        address=account.customer.address,
        meter_number=account.meter.number,
        event=order.event_id,
        values=order.event.record if order.event else {},
    )


def _as_it_stands(caller: Caller, order: WorkOrder) -> Order:
    order = _ROWS.get(pk=order.pk)
    return _shown(order, dispatching.holds_on([order], caller.today).get(order.pk))


@router.get("/orders", response=answers(Page[Order]), url_name="orders")
def list_orders(request: Call, query: Query[OrderQuery]) -> Any:
    """A crew's token gets only the orders that it was given."""
    caller = request.auth
    rows = where(
        _visible(caller),
        office__code=query.office,
        account__route=query.route,
        kind=query.kind,
        status=query.status,
        crew__username__iexact=query.crew,
        due_on__gte=query.from_date,
        due_on__lte=query.to_date,
    )
    if query.account and caller.reach.crews_for:  # a crew reaches no account
        known = find_accounts({query.account}).get(query.account)
        rows = rows.filter(account=known.id if known else 0)
    elif query.account:
        rows = rows.filter(account=caller.account(query.account, "account"))
    if query.late is not None:
        is_late = dispatching.is_late(caller.today)
        rows = rows.filter(is_late if query.late else ~is_late)
    page = query.page(rows, lambda order: order)
    holds = dispatching.holds_on(page["items"], caller.today)
    return page | {"items": [_shown(order, holds.get(order.pk)) for order in page["items"]]}


@router.get("/orders/{number}", response=answers(Order), url_name="order")
def get_order(request: Call, number: Path[OrderNumber]) -> Any:
    return _as_it_stands(request.auth, _find(request.auth, number))


@router.post("/orders/{number}/start", response=answers(Order), url_name="start_order")
def start_order(request: Call, number: Path[OrderNumber]) -> Any:
    """Call it at the meter, and before every disconnection. Only a 200 lets the crew go ahead."""
    caller = request.auth
    order = _find(caller, number)
    dispatching.start(order=order, user=caller.user, today=caller.today)
    return _as_it_stands(caller, order)


@router.post("/orders/{number}/result", response=answers(ResultAnswer), url_name="order_result")
def send_result(request: Call, number: Path[OrderNumber], body: Result) -> Any:
    """It counts once, however often it is sent. `done` is taken on a cancelled order too,
    and from a crew that had the order before it went to another.
    """
    caller = request.auth
    order, author = _ROWS.filter(number=number.upper()).first(), Author.of(caller.user)
    if not (order and dispatching.once_had(order, caller.reach)):
        order = _find(caller, number)
    try:
        found = results.record(order=order, values=body.given(), author=author, today=caller.today)
    except Refused as refusal:
        if field := results.column_to_blame(refusal.reason):
            raise Failure(422, error(refusal.reason, field)) from None
        raise
    result = "new" if found.is_new else "known"
    return filled(ResultAnswer, found, result=result, order=_as_it_stands(caller, order))
