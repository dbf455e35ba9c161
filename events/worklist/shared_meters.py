"""A meter belongs on one live account. Each account that shares one has a task."""

from collections.abc import Collection

from django.db.models import Exists, OuterRef

from accounts.models import Installation
from common.history import Author
from events.models import Task
from events.worklist.opening import end_causes, new_task, open_shared_tasks
from formats.reasons import Message
from formats.reasons import gettext_noop as _

ON_TWO_ACCOUNTS = Message(
    "meter_on_two_accounts",
    "T3",
    _(
        "Meter {meter} is on more than one account. Search for its number, "
        "then correct the wrong account or enter its swap."
    ),
)


def review_meters(
    numbers: Collection[str], author: Author, account_ids: Collection[int] = ()
) -> None:
    """After these meters came or went. `account_ids` are the accounts that they may have left."""
    in_place = Installation.objects.filter(removed_on=None)
    others = in_place.filter(meter=OuterRef("meter")).exclude(account=OuterRef("account"))
    these = in_place.filter(meter__among=numbers)
    shared = these.filter(Exists(others)).values_list("meter", "account__office", "account")
    wanted = [new_task(ON_TWO_ACCOUNTS(meter=m), office, account) for m, office, account in shared]
    if account_ids:
        keys = {task.key for task in wanted}
        accounts = {*account_ids, *these.values_list("account", flat=True)}
        tasks = Task.objects.filter(
            code=ON_TWO_ACCOUNTS.code, has_cause=True, account__among=accounts
        )
        gone = [t.pk for t in tasks if t.reason.figures["meter"] in numbers and t.key not in keys]
        end_causes(gone, author)
    open_shared_tasks(wanted, author)
