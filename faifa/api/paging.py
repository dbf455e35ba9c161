"""Lists in the order of their ids, so that a late page costs the same as the first."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import Model, Q, QuerySet
from pydantic import BaseModel, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from accounts.rules.columns import ACCOUNT, ACCOUNT_COLUMN, MONTH
from events.rules.kinds.columns import DATE
from faifa.api.callers import Caller
from faifa.api.inputs import Cell
from formats.columns import Column
from formats.months import Month

M = TypeVar("M", bound=Model)
Item = TypeVar("Item")
Shown = TypeVar("Shown", bound=BaseModel)

MOST_ITEMS = 1000
Id = Annotated[int, Field(ge=1, lt=2**63)]
# As text, so that no caller's JSON library rounds it through a float.
Figure = Annotated[
    Decimal,
    PlainSerializer(lambda number: f"{number:f}"),
    WithJsonSchema({"type": "string", "examples": ["1234.50"]}),
]
Text = Annotated[str, BeforeValidator(str)]  # a month, an account's number or a user's name
AccountNumber = Annotated[str, Cell(ACCOUNT)]


def filter_on(column: Column) -> Cell:
    return Cell(replace(column, required=False))


AccountFilter = Annotated[str | None, filter_on(ACCOUNT)]
OfficeFilter = Annotated[str | None, filter_on(ACCOUNT_COLUMN["office"])]
RouteFilter = Annotated[str | None, filter_on(ACCOUNT_COLUMN["route"])]
MonthFilter = Annotated[Month | None, filter_on(MONTH)]
DateFilter = Annotated[date | None, filter_on(DATE)]
FlagFilter = Annotated[bool | None, filter_on(Column("flag", "Yes or no", "flag"))]
TariffFilter = Annotated[
    str | None, Field(pattern=r"^[0-9A-Za-z._-]{0,16}$", description="4.2 also finds 4.2.2")
]


class Answer(BaseModel):
    ignored_parameters: list[str] = Field(
        default=[], description="Query parameters that were unknown, empty or given twice"
    )


class Page(Answer, Generic[Item]):
    items: list[Item]
    next_cursor: str | None = Field(description="Send it as `cursor`; null on the last page")


class Paging(BaseModel):
    cursor: str = Field("0", pattern="^[0-9]{1,18}$", description="The last page's next_cursor")
    limit: int = Field(100, ge=1, le=MOST_ITEMS)

    def page(self, rows: QuerySet[M, Any], shown: Callable[[M], Any]) -> dict[str, Any]:
        found = rows.filter(pk__gt=int(self.cursor)).order_by("pk")[: self.limit + 1]
        return self.page_of([(row.pk, row) for row in found], shown)

    def page_of(
        self, found: list[tuple[int, Item]], shown: Callable[[Item], Any]
    ) -> dict[str, Any]:
        """`found` has each row with its id, and one row over the limit if there are more."""
        more = len(found) > self.limit
        return {
            "items": [shown(row) for _id, row in found[: self.limit]],
            "next_cursor": str(found[self.limit - 1][0]) if more else None,
        }


class AccountPaging(Paging):
    """The filters of every list whose rows belong to an account."""

    account: AccountFilter = None
    office: OfficeFilter = None
    route: RouteFilter = None

    def in_reach(self, caller: Caller, rows: QuerySet[M], via: str = "account__") -> QuerySet[M]:
        """By these filters. `via` leads from a row to its office and route."""
        account = caller.account(self.account, "account") if self.account else None
        place = {f"{via}office__code": self.office, f"{via}route": self.route}
        return caller.reach.restrict(where(rows, account=account, **place), "account__office")


def filled(schema: type[Shown], source: object, **others: object) -> Shown:
    """A field that is not among `others` is the source's attribute of the same name."""
    own = {name: getattr(source, name) for name in schema.model_fields if name not in others}
    return schema.model_validate(own | others, from_attributes=True)


def with_account(rows: QuerySet[M]) -> QuerySet[M]:
    heavy = ("account__opening", "account__first_opening", "account__search")
    return rows.select_related("account").defer(*heavy)


def where(rows: QuerySet[M, Any], **filters: object) -> QuerySet[M, Any]:
    """Filter by those that were given."""
    return rows.filter(**{name: value for name, value in filters.items() if value is not None})


def under_tariff(tariff: str | None) -> Q:
    """A class, a tariff or one of its rows, with all that is numbered under it."""
    return Q(tariff=tariff) | Q(tariff__startswith=f"{tariff}.") if tariff else Q()
