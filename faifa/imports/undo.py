"""Undoing an import that nothing has been billed from. The history keeps what it had stored."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.models import Account, AccountHolder, AccountMeter, ContactDetails, Import, PastMonth
from accounts.rules.opening import opening_state
from accounts.rules.roles import CLERK, OFFICE_MANAGER
from accounts.staff.approvals import APPROVED, WITHDRAWN
from accounts.staff.authority import reach_of
from billing.models import Bill, Reading, Remark
from billing.models.lighting import AreaPart
from billing.models.profiles import LoadProfile
from billing.rules.oddities import is_before_first_month
from billing.rules.readings import CUT, REGULAR
from common import bulk, history, locks
from common.history import Author
from common.jobs import messages
from events.close import marking, trials
from events.close.account_locks import lock_all_with_groups
from events.close.tenure import forget_tenure
from events.models import (
    AccountNote,
    Event,
    ManualHold,
    MonthState,
    Outcome,
    Progress,
    Reclassification,
    Task,
)
from events.readings.remarks import remove_remarks
from events.requests import cuts
from events.requests.event_requests import EVENTS
from faifa.imports.base import BATCH
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger import undoing
from ledger.models import Debtor, SecurityNotice
from service.models import Dispute, WorkOrder

OF_THE_LEDGER = ("payments", "balances")

UNDONE = Message("import_undone", "", _("Import {number} was undone."))
ALREADY_UNDONE = Message("already_undone", "", _("Import {number} has already been undone."))
BILLED_FROM = Message(
    "import_billed_from",
    "E12",
    _("A month of account {account} has been closed on this import. Correct its facts instead."),
)
BUILT_UPON = Message(
    "import_built_upon",
    "",
    _("Other facts have been stored for account {account} since. Undo their imports first."),
)
HAS_ENTRIES = Message(
    "import_has_entries", "L3", _("Account {account} has entries in the ledger, so it must stay.")
)
CANNOT_UNDO = Message(
    "import_cannot_undo",
    "E12",
    _(
        "An import of rates, or one that replaced readings, "
        "is undone by importing the right values."
    ),
)
CORRECT_ON_PAGE = {
    "orders": Message(
        "orders_cannot_undo",
        "L3",
        _("An import of orders' results cannot be undone. Withdraw or correct what it recorded."),
    ),
    "accounts": Message(
        "accounts_cannot_undo",
        "",
        _("An import that changed stored accounts cannot be undone. Import the right values."),
    ),
    "rate_codes": Message(
        "rate_codes_cannot_undo",
        "",
        _("An import of rate codes cannot be undone. Change or remove a code on their page."),
    ),
    "offices": Message(
        "offices_cannot_undo",
        "",
        _("An import of offices cannot be undone. Rename or move them on their pages."),
    ),
    "staff": Message(
        "staff_cannot_undo",
        "",
        _("An import of staff cannot be undone. End a wrong post on that person's page."),
    ),
    "lighting": Message(
        "lighting_cannot_undo",
        "",
        _("A lighting import cannot be undone. Correct its facts on the authority's page."),
    ),
}


def can_undo(stored: Import) -> bool:
    """Whether it is of a kind that `undo` takes; `undo` may still find a bill in the way."""
    return stored.kind in (*_KINDS, *OF_THE_LEDGER) and not stored.replaced and not stored.undone_at


def undo(*, stored: Import, author: Author, today: date) -> None:
    """By the operator, by whoever made it, or by a manager of all the offices that it touched."""
    with transaction.atomic():
        locks.lock(locks.IMPORTS)
        stored.refresh_from_db()
        if stored.undone_at:
            raise Refused(ALREADY_UNDONE(number=stored.pk))
        if not can_undo(stored):
            raise Refused(CORRECT_ON_PAGE.get(stored.kind, CANNOT_UNDO)())
        cause = UNDONE(number=stored.pk)
        if stored.kind in OF_THE_LEDGER:
            _require_reach(undoing.entries_of(stored), stored, author, today)
            undoing.undo_entries(stored, author, cause, today)
        else:
            _undo_facts(stored, author, cause, today)
        stored.undone_at = timezone.now()
        history.save(stored, author, cause)
        messages.send("catch_up")


def _require_reach(rows: QuerySet[Any], stored: Import, author: Author, today: date) -> None:
    if author.user:
        reach = reach_of(author.user, today)
        for office in rows.values_list("office", flat=True).distinct():
            reach.require(office, CLERK if stored.user == author.user else OFFICE_MANAGER)


def _undo_facts(stored: Import, author: Author, cause: Reason, today: date) -> None:
    model, path, take_back = _KINDS[stored.kind]
    rows = model.objects.filter(imported_in=stored)
    remarks = Remark.objects.filter(imported_in=stored)  # a readings file may bring them
    accounts = Account.objects.filter(pk__in=rows.values(path).union(remarks.values("account")))
    _require_reach(accounts, stored, author, today)
    if author.user and stored.kind == "events":
        if stored.user == author.user:
            _refuse_any(rows.exclude(decided_by=None), BUILT_UPON)
        # Undoing an approval takes one who could have given it.
        for event in rows.filter(status=APPROVED).select_related("account"):
            EVENTS.require_withdrawer(event, author.user, today)
    ids = list(accounts.order_by("pk").values_list("pk", flat=True))
    lock_all_with_groups(Progress.objects.filter(pk__among=ids))
    take_back(rows, ids, author, cause, today)
    remove_remarks(remarks, author, cause)


def _refuse_any(rows: QuerySet[Any], message: Message) -> None:
    number = rows.values_list("account__number", flat=True).first()
    if number is not None:
        raise Refused(message(account=number))


def _readings(rows: Any, ids: list[int], author: Author, cause: Reason, today: date) -> None:
    closed = Q(kind=REGULAR, month__lte=F("account__progress__closed_through")) | Q(
        kind=CUT, read_on__lte=F("account__progress__closed_on")
    )
    for row in rows.filter(closed).select_related("account").iterator(BATCH):
        if not is_before_first_month(row.fact, opening_state(row.account.opening_values)):
            raise Refused(BILLED_FROM(account=row.account.number))
    marking.mark_readings(rows, cause, today)
    overruled = Event.objects.filter(status=APPROVED, cut__isnull=False).filter(
        Exists(rows.filter(kind=CUT, account=OuterRef("account"), read_on=OuterRef("on")))
    )
    requests = list(overruled.select_related("account"))
    history.delete_all(rows, author, cause)
    for request in requests:  # their own cut readings count again
        cuts.follow_requests(request.account, request.on, cause, author, today)


def _past_months(rows: Any, ids: list[int], author: Author, cause: Reason, today: date) -> None:
    _refuse_any(rows.filter(account__progress__closed_through__isnull=False), BILLED_FROM)
    history.delete_all(rows, author, cause)
    marking.mark_from_opening(ids, cause, today, quiet=True)


def _events(rows: Any, ids: list[int], author: Author, cause: Reason, today: date) -> None:
    """Events are kept for good, as withdrawn; the file can then be imported again."""
    _refuse_any(rows.filter(status=APPROVED, outcomes__final=True), BILLED_FROM)
    dates = rows.filter(status=APPROVED).order_by("account").values_list("account", "on")
    marking.mark([marking.ChangedFact.dated(account, on) for account, on in dates], cause, today)
    now = timezone.now()
    Outcome.objects.filter(event__in=rows, superseded_at=None).update(superseded_at=now)
    rows.update(status=WITHDRAWN, fingerprint="", withdrawn_by=author.user, withdrawn_at=now)
    history.record(rows, history.CHANGED, author, cause)
    for amended in rows.filter(cut__isnull=False).select_related("account"):
        cuts.follow_requests(amended.account, amended.on, cause, author, today)


def _accounts(rows: Any, ids: list[int], author: Author, cause: Reason, today: date) -> None:
    for model in (Bill, MonthState, Reclassification):
        _refuse_any(model.objects.filter(account__in=rows), BILLED_FROM)
    for other in (Reading, Remark, PastMonth, ManualHold, LoadProfile, AreaPart, AccountNote):
        _refuse_any(other.objects.filter(account__in=rows), BUILT_UPON)
    for visit in (WorkOrder, Dispute):
        _refuse_any(visit.objects.filter(account__in=rows), BUILT_UPON)
    for money in (Debtor, SecurityNotice):
        _refuse_any(money.objects.filter(account__in=rows), HAS_ENTRIES)
    events = Event.objects.filter(account__in=rows)
    _refuse_any(events.exclude(imported_in__undone_at__isnull=False), BUILT_UPON)
    _refuse_any(events.filter(outcomes__final=True), BILLED_FROM)
    groups = Progress.objects.filter(account__in=rows, group__isnull=False).values("group")
    _refuse_any(Progress.objects.filter(group__in=groups).exclude(account__in=rows), BUILT_UPON)
    Outcome.objects.filter(event__in=events).delete()
    history.delete_all(events, author, cause)
    Task.objects.filter(account__in=rows).delete()
    history.delete_all(ContactDetails.objects.filter(account__in=rows), author, cause)
    for batch in bulk.batches(ids, BATCH):
        forget_tenure(batch, author, cause)
        trials.forget(batch)
    Progress.objects.filter(account__in=rows).delete()
    for part in (AccountHolder, AccountMeter):
        history.delete_all(part.objects.filter(account__in=rows), author, cause)
    history.delete_all(rows, author, cause)


_KINDS: dict[str, tuple[Any, str, Any]] = {
    "accounts": (Account, "pk", _accounts),
    "history": (PastMonth, "account", _past_months),
    "readings": (Reading, "account", _readings),
    "events": (Event, "account", _events),
    "welfare_cards": (Event, "account", _events),
}
