"""`import_events`."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.models import Account
from accounts.rules.cautions import NOT_USED
from accounts.rules.columns import ACCOUNT
from accounts.rules.roles import NOBODY
from accounts.staff import approvals
from accounts.staff.approvals import APPROVED, PENDING
from accounts.staff.authority import OUT_OF_REACH
from common import bulk, history
from events.close import loading, marking
from events.close.account_locks import lock_all_with_groups
from events.close.loading import FOLD_KINDS
from events.models import Event, Progress
from events.requests import cautions, event_requests, masters, routing
from events.requests.group_routing import needed_roles
from events.requests.what_if import credit_month_for
from events.rules import findings
from events.rules.kinds.columns import COLUMN, DATE, EXCEPTION, REASON, REQUESTED_ON
from events.rules.kinds.declared import KINDS
from faifa.imports.accounts import tidy_codes
from faifa.imports.base import BATCH, Importer, Row, spell_as_stored
from faifa.imports.row_warnings import RowWarnings
from formats.columns import Column
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.records import RECORD, to_record
from ledger.posting import announce
from tariffs.store import current_rates

TYPE = Column("type", _("Kind of event"), "choice", required=True, choices=tuple(FOLD_KINDS))
_VALUES = dict.fromkeys(column.name for kind in FOLD_KINDS for column in KINDS[kind].columns)
_MAY_CHANGE_CLASS = {"connect", "resume", "reconnect", "transfer", "use_change", "make_permanent"}
FOLDED_AT_ONCE = 500

WILL_BE_REFUSED = Message(
    "event_will_be_refused",
    "E",
    _(
        "As the facts now stand, the rules refuse this event: {kind:label} of {on:date}. "
        "{why:reason}"
    ),
)


class EventsImporter(Importer):
    """Only the operator may give `approved`, the paper reference of approvals made elsewhere."""

    kind = "events"
    columns = (
        ACCOUNT,
        DATE,
        TYPE,
        REQUESTED_ON,
        REASON,
        EXCEPTION,
        *map(COLUMN.__getitem__, _VALUES),
    )

    def __init__(self, *, approved: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.reference = "" if self.author.user else approved
        self.seen: Counter[tuple[int, str]] = Counter()
        self.cautions = RowWarnings()

    def store(self, rows: list[Row]) -> None:
        spell_as_stored(rows, "master")
        found = list(self.with_accounts(rows))
        ids = {account.id for _row, _values, account in found}
        accounts = {
            a.pk: a for a in Account.objects.filter(pk__among=ids).defer("opening", "search")
        }
        earlier = Event.objects.filter(account__among=ids).exclude(imported_in=self.batch)
        counts = earlier.values_list("account", "fingerprint").annotate(Count("pk"))
        stored = {(account, fingerprint): count for account, fingerprint, count in counts}
        new = []
        for row, values, account in found:
            event = self._event(row, values, accounts[account.id])
            if event is None:
                continue
            # Identical rows are separate events: if two are stored, only a third is new.
            key = (account.id, event.fingerprint)
            self.seen[key] += 1
            if self.seen[key] <= stored.get(key, 0):
                self.result.unchanged += 1
            elif self._names_what_exists(row, event):
                self._route(event)
                new.append(event)
                if "master" in event.record:  # stored now, so that the next row's loop is seen
                    self._write(new)
        self._write(new)

    def _write(self, events: list[Event]) -> None:
        self.result.added += len(Event.objects.bulk_create(events))
        events.clear()

    def _event(self, row: int, values: dict[str, Any], account: Account) -> Event | None:
        tidy_codes(values)
        kind, on, reason = KINDS[values.pop("type")], values.pop("date"), values.pop("reason", "")
        requested_on, exception = values.pop("requested_on", None), values.pop("exception", False)
        own = {column.name for column in kind.columns}
        # A sheet with one row shape for all kinds says "no" where a flag does not apply.
        for name in [name for name, value in values.items() if value is False and name not in own]:
            self.cautions.add(account.number, NOT_USED(column=name))
            del values[name]
        del values["account"]
        faults = kind.faults_in(values, in_file=True)
        if not reason and not self.reference and (exception or kind.needs_reason):
            faults.append(("reason", approvals.NEEDS_REASON()))
        for column, fault in faults:
            self.refuse(row, column, fault)
        if faults:
            return None
        record = to_record(values)
        text = f"{kind.code} {on} {requested_on} {exception} {RECORD.dumps(record)} {reason}"
        return Event(
            account=account,
            kind=kind.code,
            on=on,
            record=record,
            reason=reason,
            # Staff cannot skip the notice by leaving its date out of a file.
            requested_on=requested_on or (self.today if self.author.user else None),
            exception=exception,
            requested_by=self.author.user,
            recorded_at=timezone.now(),
            fingerprint=hashlib.blake2b(text.encode(), digest_size=16).hexdigest(),
            imported_in=self.batch,
        )

    def _names_what_exists(self, row: int, event: Event) -> bool:
        master = event.record.get("master")
        try:
            event_requests.check_references(event)
            if master and not self.in_reach(masters.master_named(master).office_id):
                raise Refused(OUT_OF_REACH())
        except Refused as refusal:
            self.refuse(row, "master" if master else "office", refusal.reason)
            return False
        return True

    def _route(self, event: Event) -> None:
        event.needed_role = routing.role_for(event)
        if self.reference or event.needed_role == NOBODY:
            event.status, event.reference = APPROVED, self.reference
            event.decided_at = timezone.now()
        else:
            event.status = PENDING

    def finish(self) -> None:
        if self.table.problems:
            return
        added = Event.objects.filter(imported_in=self.batch)
        if not self.reference:
            _route_together(added)
        approved = added.filter(status=APPROVED).select_related("account")
        meters = defaultdict(list)
        for join in approved.filter(kind="master_join"):
            meters[join.record["master"]].append(join.account_id)
        joined = Account.objects.filter(number__among=meters).values("pk")
        lock_all_with_groups(Progress.objects.filter(pk__in=joined.union(added.values("account"))))
        for master, ids in meters.items():
            masters.join_groups([*ids, masters.master_named(master).pk])
        dates = approved.order_by("account").values_list("account", "on").iterator(BATCH)
        items = (marking.ChangedFact.dated(account, on) for account, on in dates)
        self.woke_accounts = marking.mark(items, self.cause, self.today)
        # Now that the accounts are locked, it is settled which outages came after their bills.
        late = Q(kind="outage", on__lte=F("account__progress__closed_on"))
        for event in added.select_related("account").filter(
            Q(late, status=APPROVED) | Q(kind=findings.KIND)
        ):
            added.filter(pk=event.pk).update(credit_month=credit_month_for(event))
        self._foresee(added)
        history.record(added, history.CREATED, self.author, self.cause)
        waiting = added.filter(status=PENDING).order_by("account").values_list("account", flat=True)
        announce(list(waiting), self.today, of_state=True)
        self.result.warnings += self.cautions.all()

    def _foresee(self, added: QuerySet[Event]) -> None:
        """Route the requests, and warn of what the rules will refuse or will not use."""
        rates = current_rates()
        for group, events in _by_group(added):
            through = {progress.number: progress.closed_through for progress in group.progresses}
            if waiting := [
                e for e in events if e.status == PENDING and e.kind in _MAY_CHANGE_CLASS
            ]:
                roles = needed_roles(waiting, group.members, through, rates)
                for event, role in zip(waiting, roles, strict=True):
                    if role != event.needed_role:
                        added.filter(pk=event.pk).update(needed_role=role)
            found = cautions.about_events(events, group.members, through, rates, self.today)
            for event, refusal, reasons in found:
                if refusal:
                    kind = f"event_{event.kind}"
                    reasons.append(WILL_BE_REFUSED(kind=kind, on=event.on, why=refusal))
                for reason in reasons:
                    self.cautions.add(event.account.number, reason)


def _route_together(added: QuerySet[Event]) -> None:
    """Whether a swap or a reconnection needs a manager may depend on another row of the file."""
    earlier = added.filter(account=OuterRef("account"), on__lt=OuterRef("on"))
    passed = added.filter(Exists(earlier), status=APPROVED, kind__in=("meter_swap", "reconnect"))
    for pk in list(passed.order_by("on", "pk").values_list("pk", flat=True)):
        event = added.select_related("account").get(pk=pk)
        if (role := routing.role_for(event)) != NOBODY:
            added.filter(pk=pk).update(status=PENDING, needed_role=role, decided_at=None)


def _by_group(added: QuerySet[Event]) -> Iterator[tuple[loading.Group, list[Event]]]:
    """Each group once, with its events."""
    accounts = added.order_by("account").values_list("account", flat=True).distinct()
    met: set[int] = set()
    for ids in bulk.batches((a for a in accounts.iterator(BATCH) if a not in met), FOLDED_AT_ONCE):
        groups = loading.progress_by_group(Progress.objects.filter(pk__among=ids))
        members = {progress.id for group in groups for progress in group}
        met |= members
        events = defaultdict(list)
        for event in added.filter(account__among=members).select_related("account").order_by("pk"):
            events[event.account_id].append(event)
        first = min(event.on for own in events.values() for event in own)
        for group in loading.load(groups, Month.containing(first) - 1):
            yield group, [event for progress in group.progresses for event in events[progress.id]]
