"""The columns of the accounts file that may also change a stored account.

Release 0.1.0 ignored them, and a file that it took must still import. So a bad cell in one is left
out with a warning, and the rest of its row is stored.
"""

from dataclasses import dataclass, replace
from typing import Any

from django.utils import timezone

from accounts.contacts import read_detail, store_contacts
from accounts.models import Account, Tenancy
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.contact import CONTACT_COLUMNS, CONTACT_FIELDS
from accounts.rules.state import ACTIVE, APPLIED, STATUSES
from accounts.staff.approvals import APPROVED, PENDING, RETURNED
from accounts.walking_order import SEQUENCE, set_sequences
from common import history
from events.close import marking
from events.close.present_values import Present
from events.close.working import settle
from events.models import Event
from events.requests import routing
from events.rules.kinds.declared import KINDS
from faifa.imports.base import Importer
from faifa.imports.row_warnings import RowWarnings
from formats.columns import Column
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import to_record
from ledger.posting import announce

LIFE_SUPPORT, CHANGE = "life_support", KINDS["concession_change"]
STATUS = Column("status", _("Status"), "choice", choices=STATUSES)  # only `export_accounts` uses it
UPDATING_COLUMNS = (ACCOUNT_COLUMN[LIFE_SUPPORT], SEQUENCE, *CONTACT_COLUMNS)
LENIENT_COLUMNS = tuple(replace(each, lenient=True) for each in (*UPDATING_COLUMNS, STATUS))
MASK, NOTHING = "x-xxxx-xxxx", "-"

LEFT_OUT = Message(
    "cell_left_out", "", _("Row {row}, column {column} was not stored. {cause:reason}")
)
IS_MASKED = Message("tax_id_masked", "", _("The tax id is masked."))
FIRST_ROW_COUNTS = Message(
    "first_row_counts", "", _("Only the account's first row in the file is used.")
)
STATUS_BY_EVENT = Message(
    "status_by_event",
    "",
    _("The account is entered as open. Import the event that made it {status:label}."),
)
NOT_OPEN = Message("updates_not_open", "", _("The account is {status:label}."))
OF_FORMER_OWNER = Message(
    "row_of_former_owner", "", _("The row names {name}, who has transferred the account.")
)
KEPT_FOR_FORMER_OWNER = Message(
    "kept_for_former_owner",
    "",
    _("The row names {name}, who has transferred the account. Its contact details stay with them."),
)
WAITS_FOR_APPROVAL = Message(
    "life_support_requested",
    "A",
    _("Row {row}, column {column} changes a concession, so its request waits for approval."),
)


@dataclass
class Update:
    row: int
    number: str
    cells: dict[str, Any]
    account_id: int = 0
    is_new: bool = False
    owner: str = ""  # the `Holder.owner` whom the row names
    name: str = ""


class AccountUpdates:
    def __init__(self, importer: Importer, warnings: RowWarnings) -> None:
        self.importer, self.warnings = importer, warnings

    def take(self, row: int, values: dict[str, Any]) -> Update:
        """Move a row's cells of these columns out of its values."""
        update = Update(row, values["account"], {}, name=values["name"])
        for column in LENIENT_COLUMNS:
            if (value := values.pop(column.name, NOTHING)) == NOTHING:
                continue
            try:
                update.cells[column.name] = _read(column.name, value)
            except Refused as refusal:
                self.leave_out(update, column.name, refusal.reason)
        return update

    def leave_out(self, update: Update, column: str, cause: Reason) -> None:
        self.warnings.add(update.number, LEFT_OUT(row=update.row, column=column, cause=cause))

    def store(self, updates: list[Update], present: dict[int, Present]) -> set[int]:
        """Returns the accounts that changed. `present` has each stored one with `life_support`."""
        for update in updates:
            status = update.cells.get(STATUS.name, ACTIVE)
            if update.is_new and status not in (ACTIVE, APPLIED):
                self.leave_out(update, STATUS.name, STATUS_BY_EVENT(status=status))
        return self._life_support(updates, present) | self._walk(updates) | self._contacts(updates)

    def _walk(self, updates: list[Update]) -> set[int]:
        places = {u.account_id: u.cells[SEQUENCE.name] for u in updates if SEQUENCE.name in u.cells}
        importer = self.importer
        return set(set_sequences(places, importer.author, importer.cause)) if places else set()

    def _contacts(self, updates: list[Update]) -> set[int]:
        importer = self.importer
        given = {
            (update.account_id, update.owner): (update, details)
            for update in updates
            if (details := {n: update.cells[n] for n in CONTACT_FIELDS if n in update.cells})
        }
        tenancies = _tenancies(given)
        if waiting := given.keys() - tenancies.keys():  # for a worker to apply their transfer
            for account, _owner in sorted(waiting):
                settle(account, today=importer.today)
            tenancies = _tenancies(given)
        by_tenancy = {tenancies[owner][0]: details for owner, (_u, details) in given.items()}
        changed = store_contacts(by_tenancy, importer.author, importer.cause)
        accounts = set()
        for owner, (update, _details) in given.items():
            key, is_former = tenancies[owner]
            if key in changed:
                accounts.add(update.account_id)
                if is_former:
                    self.warnings.add(update.number, KEPT_FOR_FORMER_OWNER(name=update.name))
        return accounts

    def _life_support(self, updates: list[Update], present: dict[int, Present]) -> set[int]:
        """A change of concessions, dated today. Only the operator's needs no second person (A)."""
        importer, changing = self.importer, {}
        for update in updates:
            if update.is_new or LIFE_SUPPORT not in update.cells:
                continue
            state, flag = present[update.account_id].state, update.cells[LIFE_SUPPORT]
            if flag == state.concessions.life_support:
                continue
            if state.holder.owner != update.owner:
                self.leave_out(update, LIFE_SUPPORT, OF_FORMER_OWNER(name=update.name))
            elif state.status not in CHANGE.allowed_in:
                self.leave_out(update, LIFE_SUPPORT, NOT_OPEN(status=state.status))
            else:
                changing[update.account_id] = update
        if importer.author.user:
            changing = self._not_yet_requested(changing)
        if not changing:
            return set()
        accounts = Account.objects.filter(pk__among=changing).order_by("pk")
        events = [self._event(each, changing[each.pk].cells[LIFE_SUPPORT]) for each in accounts]
        added = Event.objects.filter(pk__among=[e.pk for e in Event.objects.bulk_create(events)])
        if not importer.author.user:
            facts = [marking.ChangedFact.dated(each, importer.today) for each in sorted(changing)]
            importer.woke_accounts |= marking.mark(facts, importer.cause, importer.today)
        history.record(added, history.CREATED, importer.author, importer.cause)
        announce(changing, importer.today, of_state=True)
        return set(changing)

    def _not_yet_requested(self, changing: dict[int, Update]) -> dict[int, Update]:
        """The same file again makes no second request. Either way, the user is told of it."""
        for update in changing.values():
            self.warnings.add(
                update.number, WAITS_FOR_APPROVAL(row=update.row, column=LIFE_SUPPORT)
            )
        waiting = Event.objects.filter(
            account__among=changing, kind=CHANGE.code, status__in=(PENDING, RETURNED)
        )
        requested = {
            event.account_id
            for event in waiting
            if event.values.get(LIFE_SUPPORT) == changing[event.account_id].cells[LIFE_SUPPORT]
        }
        return {key: update for key, update in changing.items() if key not in requested}

    def _event(self, account: Account, flag: bool) -> Event:
        importer, now = self.importer, timezone.now()
        event = Event(
            account=account,
            kind=CHANGE.code,
            on=importer.today,
            record=to_record({LIFE_SUPPORT: flag}),
            recorded_at=now,
            imported_in=importer.batch,
        )
        event.needed_role = routing.role_for(event)
        if user := importer.author.user:
            event.status, event.requested_by, event.requested_on = PENDING, user, importer.today
        else:
            event.status, event.decided_at = APPROVED, now
            event.reference = importer.batch.file_name[:200]
        return event


def _read(name: str, value: Any) -> Any:
    if isinstance(value, Reason):  # see `Column.lenient`
        raise Refused(value)
    if name == "tax_id" and value.startswith(MASK):
        raise Refused(IS_MASKED())
    return read_detail(name, value) if name in CONTACT_FIELDS else value


def _tenancies(owners: Any) -> dict[tuple[int, str], tuple[int, bool]]:
    """By account and owner: the tenancy's id, and whether it is a former owner's."""
    rows = Tenancy.objects.filter(account__among={account for account, _owner in owners})
    found = rows.values_list("account", "owner", "pk", "search")
    return {(account, owner): (key, bool(search)) for account, owner, key, search in found}
