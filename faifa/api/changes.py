"""The feed of changes. `faifa.feed` explains why a cursor misses none."""

from datetime import datetime
from typing import Any, Literal

from ninja import Query, Router
from pydantic import BaseModel, Field

from accounts.models import Account
from billing.models import bill_number
from faifa import feed
from faifa.api.callers import Call
from faifa.api.errors import answers
from faifa.api.paging import MOST_ITEMS, Answer

router = Router(tags=["Changes"])

Type = Literal["account", "bill", "event", "reading"]


class Change(BaseModel):
    type: Type
    id: str = Field(description="What fetches it: an account's or a bill's number, or else an id")
    change: Literal["added", "changed", "removed", "issued", "cancelled"]
    account: str
    at: datetime


class Changes(Answer):
    items: list[Change]
    next_cursor: str = Field(description="Keep it, and send it as `cursor` next time")
    more: bool = Field(description="Whether to call again at once, even if there were no items")


class ChangeQuery(BaseModel):
    cursor: str = Field(
        "0",
        pattern=r"^(0|now|[0-9]{1,18}-[0-9]{1,18}-[0-9]{1,4})$",
        description="The last next_cursor; 0 for the beginning, or `now` to pass over the past",
    )
    limit: int = Field(100, ge=1, le=MOST_ITEMS)
    type: Type | None = None


@router.get("/changes", response=answers(Changes), url_name="changes")
def list_changes(request: Call, query: Query[ChangeQuery]) -> Any:
    """Each change within your offices, exactly once."""
    now = query.cursor == "now"
    cursor = feed.latest() if now else feed.Cursor(*map(int, query.cursor.split("-")))
    types = [query.type] if query.type else list(feed.TYPES.values())
    batch = feed.read(cursor, limit=query.limit, offices=request.auth.reach.offices(), types=types)
    numbers = _numbers_of({change.account for change in batch.changes})
    return {
        "items": [_shown(change, numbers[change.account]) for change in batch.changes],
        "next_cursor": "-".join(map(str, batch.cursor)),
        "more": batch.more,
    }


def _numbers_of(ids: set[int]) -> dict[int, str]:
    """An account whose import was undone is only in the history."""
    numbers = dict(Account.objects.filter(pk__among=ids).values_list("pk", "number"))
    gone = Account.history.filter(id__among=ids - numbers.keys())
    return numbers | dict(gone.values_list("id", "number"))


def _shown(change: feed.Change, account: str) -> dict[str, Any]:
    names = {"account": account, "bill": bill_number(change.record)}
    return change._asdict() | {"account": account, "id": names.get(change.type, str(change.record))}
