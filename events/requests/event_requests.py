"""Drafting, sending and amending a request about an account, and what its approval does."""

from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from accounts.models import Account
from accounts.rules.roles import MANAGER, NOBODY, highest
from accounts.staff.approvals import APPROVED, NEEDS_REASON, PENDING, RETURNED, Workflow
from accounts.staff.authority import office_by_code, reach_of
from billing.rules.readings import Reading
from common import history
from common.history import Author
from common.jobs import messages
from common.texts import say
from events.close import marking
from events.close.account_locks import lock_account
from events.models import Event, Outcome
from events.models.requests import WITH_CREW
from events.requests import corrections, cuts, masters, routing
from events.requests.what_if import WhatIf, credit_month_for
from events.rules.kinds.declared import KINDS
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values, to_record
from ledger.posting import announce
from tariffs.store import current_rates

CREWS_DO = (
    *("connect", "disconnect", "reconnect", "resume", "meter_swap", "terminate", "deposit"),
    *("make_permanent", "transformer_change", "voltage_change", "metering_change"),
)

NOT_FOR_A_CREW = Message(
    "not_for_a_crew",
    "W2",
    _("A crew is sent only for work at the meter that is still to come, and brings the reading."),
)
NO_SUCH_KIND = Message("no_such_kind", "E", _("There is no event of the kind {kind}."))
BAD_VALUE = Message("event_bad_value", "E", _("{column}: {fault}"))
NOTICE_IN_FUTURE = Message(
    "notice_in_future", "A", _("The date of notice cannot be in the future.")
)
NOT_YOURS = Message("not_your_request", "A", _("Only the person who made a request can amend it."))
CORRECT_AGAIN = Message(
    "correct_again",
    "E12",
    _("An approved correction is not withdrawn. Request another correction."),
)
EVENT_APPROVED = Message("event_approved", "E12", _("{kind:label} of {on:date} was approved."))
EVENT_WITHDRAWN = Message("event_withdrawn", "E12", _("{kind:label} of {on:date} was withdrawn."))


def draft(
    *,
    account: Account,
    kind: str,
    on: date,
    values: Values,
    today: date,
    reason: str = "",
    requested_on: date | None = None,
    exception: bool = False,
    cut: Reading | None = None,
    amends: Event | None = None,
    by_crew: bool = False,
) -> Event:
    """A well-formed request, not stored, to preview or submit. Notice dates from today.

    With `by_crew` its approval sends out a work order, whose result gives the date and reading.
    """
    if kind not in KINDS:
        raise Refused(NO_SUCH_KIND(kind=kind))
    given = {name: value for name, value in values.items() if value is not None and value != ""}
    for column, fault in KINDS[kind].faults_in(given):
        raise Refused(BAD_VALUE(column=column, fault=say(fault)))
    if (exception or KINDS[kind].needs_reason) and not reason.strip():
        raise Refused(NEEDS_REASON())
    if requested_on and requested_on > today:
        raise Refused(NOTICE_IN_FUTURE())
    if by_crew and (cut or "inspected_on" in given or on < today or kind not in CREWS_DO):
        raise Refused(NOT_FOR_A_CREW())
    event = Event(
        by_crew=by_crew or None,
        pk=amends.pk if amends else None,
        account=account,
        kind=kind,
        on=on,
        cut=cut,
        record=to_record(given),
        reason=reason.strip(),
        requested_on=requested_on or today,
        exception=exception,
        status=PENDING,
    )
    check_references(event)
    if cut:
        cuts.check(event, today)
    return event


def check_references(event: Event) -> None:
    """The offices, masters and facts that a request names must exist, and make no loop."""
    values = event.values
    if "office" in values:
        office_by_code(values["office"])
    if "master" in values:
        masters.check_link({event.account.number}, masters.master_named(values["master"]).number)
    if event.declared.is_correction:
        corrections.of(event).check()


def require_sender(event: Event, user: User, today: date) -> None:
    reach = reach_of(user, today)
    reach.require(event.account.office_id)
    if "master" in event.values:  # it changes the master's bills too
        reach.require(masters.master_named(event.values["master"]).office_id)


def submit(*, event: Event, user: User, today: date, token: str = "") -> Event:
    """Store a `draft`. One that needs no approver is approved at once.

    Raises `Refused` if the rules would refuse it. When the reason's message is a `Limit`, the
    request can be sent again as an exception. The same `token` again returns the first request.
    """
    key = f"{user.pk}:{token}" if token else None
    with transaction.atomic():
        lock_account(event.account_id)
        event.account.refresh_from_db()
        reach_of(user, today).require(event.account.office_id)
        if key and (first := Event.objects.filter(token=key).first()):
            return first
        event.token, event.requested_by, event.recorded_at = key, user, timezone.now()
        _send_for_approval(event, user, today)
    return event


def sent_before(user: User, token: str) -> Event | None:
    """The request that `submit` stored for this token."""
    return Event.objects.filter(token=f"{user.pk}:{token}").first()


def _send_for_approval(event: Event, user: User, today: date) -> None:
    require_sender(event, user, today)
    what_if = WhatIf(event, current_rates())
    outcome = what_if.up_to(what_if.after, event.on)[1]
    if outcome and outcome.refusal:
        raise Refused(outcome.refusal)
    event.status, event.needed_role = PENDING, routing.needed_role(what_if, today)
    _store(event, Author.of(user), today)


def _store(event: Event, author: Author, today: date, *why: Reason) -> None:
    if event.needed_role == NOBODY:
        _take_effect(event, author, today)
    else:
        history.save(event, author, *why)
        announce([event.account_id], today, of_state=True)


def raise_for_rules(
    *,
    account: Account,
    kind: str,
    cause: Reason,
    role: str,
    token: str,
    author: Author,
    today: date,
    on: date | None = None,
    values: Values | None = None,
    by_crew: bool = False,
) -> Event:
    """A request that the rules make themselves, once for each `token`."""
    with transaction.atomic():
        lock_account(account.pk)
        if first := Event.objects.filter(token=token).first():
            return first
        event = draft(
            account=account,
            kind=kind,
            on=on or today,
            values=values or {},
            today=today,
            reason=say(cause),
            by_crew=by_crew,
        )
        event.token, event.recorded_at = token, timezone.now()
        event.needed_role = highest(role, routing.role_for(event))
        _store(event, author, today, cause)
    return event


def _take_effect(event: Event, author: Author, today: date) -> None:
    if event.by_crew:
        event.status, event.decided_at = WITH_CREW, timezone.now()
        history.save(event, author)
        announce([event.account_id], today, of_state=True)
    else:
        event.decided_at = None
        record_work(event, author, today)


def record_work(event: Event, author: Author, today: date) -> None:
    """Make it a fact, under the account's lock and an approval that has been given."""
    event.status, event.decided_at = APPROVED, event.decided_at or timezone.now()
    event.credit_month = credit_month_for(event)
    history.save(event, author)
    on = event.values.get("read_on", event.on)  # a corrected reading goes by its own date
    cause = _cause(EVENT_APPROVED, event, on)
    if event.declared.is_correction:
        corrections.of(event).carry_out(cause, author, today)
        month = event.values.get("month", Month.containing(today))
        Outcome.objects.create(event=event, month=month, final=True, recorded_at=event.decided_at)
        messages.send("settle", [(event.account_id,)])
        announce([event.account_id], today, of_state=True)
        return
    if "master" in event.values:
        masters.join_groups([event.account_id, masters.master_named(event.values["master"]).pk])
    _tell_jobs(event, cause, author, today)


def _cause(message: Message, event: Event, on: date | None = None) -> Reason:
    return message(kind=f"event_{event.kind}", on=on or event.on, event=event.pk)


def _tell_jobs(event: Event, cause: Reason, author: Author, today: date) -> None:
    if event.cut:
        cuts.follow_requests(event.account, event.on, cause, author, today)
    marking.mark([marking.ChangedFact.dated(event.account_id, event.on)], cause, today)
    messages.send("settle", [(event.account_id,)])


def _drop_cut(event: Event, author: Author, today: date) -> None:
    """Release 0.1.0 stored a request's cut reading before approval."""
    if event.cut:
        cause = _cause(EVENT_WITHDRAWN, event)
        cuts.follow_requests(event.account, event.on, cause, author, today)


def amend(
    *,
    event: Event,
    on: date,
    values: Values,
    user: User,
    today: date,
    reason: str = "",
    exception: bool = False,
    cut: Reading | None = None,
    by_crew: bool = False,
) -> None:
    """Send a pending or returned request again, changed. It keeps its date of notice.

    `cut` takes the place of the cut reading that it had.
    """
    with EVENTS.locked(event, PENDING, RETURNED):
        reach_of(user, today).require(event.account.office_id)
        if event.requested_by_id not in (user.pk, None):
            raise Refused(NOT_YOURS())
        changed = draft(
            account=event.account,
            kind=event.kind,
            on=on,
            values=values,
            today=today,
            reason=reason,
            exception=exception,
            cut=cut,
            amends=event,
            by_crew=by_crew,
        )
        _drop_cut(event, Author.of(user), today)
        event.on, event.record, event.reason, event.cut = on, changed.record, changed.reason, cut
        event.exception, event.revision, event.requested_by = exception, event.revision + 1, user
        event.by_crew = changed.by_crew
        event.decided_by = event.decided_at = None
        _send_for_approval(event, user, today)


class EventWorkflow(Workflow[Event]):
    model, under_way = Event, (WITH_CREW,)

    def lock(self, row: Event) -> None:
        masters.lock_with_masters([row.account_id], [row.values.get("master")])

    def office_of(self, row: Event) -> int:
        return int(row.account.office_id)

    def at_offices(self, offices: list[int]) -> Q:
        return Q(account__office__among=offices)

    def role_now(self, row: Event, today: date) -> str:
        """The account's tariff may have changed while the request waited."""
        check_references(row)
        return routing.needed_role(WhatIf(row, current_rates()), today)

    def carry_out(self, row: Event, author: Author, today: date, **seen: Any) -> None:
        _take_effect(row, author, today)

    def role_to_undo(self, row: Event, today: date) -> str:
        if row.declared.is_correction:
            raise Refused(CORRECT_AGAIN())
        if row.needed_role != MANAGER:
            return row.needed_role
        # An import does not work out the tariff after it.
        return highest(MANAGER, routing.needed_role(WhatIf(row, current_rates()), today))

    def ended(self, row: Event, author: Author, today: date, *, was_approved: bool) -> None:
        if was_approved:
            row.outcomes.filter(superseded_at=None).update(superseded_at=row.withdrawn_at)
            _tell_jobs(row, _cause(EVENT_WITHDRAWN, row), author, today)
        else:
            _drop_cut(row, author, today)
            announce([row.account_id], today, of_state=True)


EVENTS = EventWorkflow()
