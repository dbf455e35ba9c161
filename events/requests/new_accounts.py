"""Entering accounts: in bulk from a file, or one new customer with their connection."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import IntegrityError, connection, transaction
from django.db.models import Model

from accounts.contacts import change_contact
from accounts.models import Account, AccountHolder, AccountMeter, Office, Route
from accounts.present import columns_for
from accounts.rules.opening import faults_in, opening_state
from accounts.rules.state import APPLIED
from accounts.staff import approvals
from accounts.staff.approvals import APPROVED
from accounts.staff.authority import office_by_code, reach_of
from common import bulk, history
from common.history import Author
from events.close import marking
from events.close.account_locks import lock_account
from events.close.tenure import start_tenure
from events.close.working import settle
from events.models import Event, Progress
from events.requests import corrections, event_requests, masters
from events.requests.numbering import next_number
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import RECORD, Values, to_record

MOST_CLASHES = 10

NUMBER_TAKEN = Message("number_taken", "", _("There is already an account {account}."))
NO_NEXT_NUMBER = Message(
    "no_next_number", "", _("No number follows the office's newest account. Type one.")
)
NO_READING_DAY = Message(
    "no_reading_day", "", _("Give the reading day, or one of the office's routes.")
)
NEW_CUSTOMER = Message("new_customer", "E1", _("Entered as a new customer."))
AMENDED = Message("new_customer_amended", "E1", _("The new customer's facts were amended."))
METER_ADDED = Message(
    "meter_added", "S1", _("Account {account} was entered under master {master}.")
)
NOT_NEW = Message(
    "not_a_new_customer", "C1", _("A new customer has no tariff yet: the connection picks it.")
)


def add_accounts(
    rows: Sequence[Values],
    office_ids: Mapping[str, int],
    author: Author,
    cause: Reason,
    import_id: int | None = None,
) -> dict[str, int]:
    """Store accounts whose values have no faults, with their history. Returns their ids."""
    states = {values["account"]: opening_state(values) for values in rows}
    shown = {number: columns_for(number, state, office_ids) for number, state in states.items()}
    own = [
        {"number": v["account"], "opening": RECORD.dumps(to_record(v)), "imported_in_id": import_id}
        | shown[v["account"]][Account]
        for v in rows
    ]
    bulk.insert(Account, list(own[0]), [list(columns.values()) for columns in own], searched=True)
    ids = dict(Account.objects.filter(number__among=states).values_list("number", "pk"))
    for part in (AccountHolder, AccountMeter):
        _insert(part, [{"account_id": ids[n]} | columns[part] for n, columns in shown.items()])
    progress = []
    for number, state in states.items():
        month = state.month + 1 if state.month else None
        due_on = month.day(state.reading_day) if month else None
        progress.append({"account_id": ids[number], "next_month": month, "reading_due_on": due_on})
    _insert(Progress, progress)
    for model in (Account, AccountHolder, AccountMeter):
        history.record(model.objects.filter(pk__among=ids.values()), history.CREATED, author, cause)
    start_tenure({ids[n]: state for n, state in states.items()}, office_ids, author, cause)
    return ids


def _insert(model: type[Model], rows: list[dict[str, Any]]) -> None:
    fields = [field for field in model._meta.concrete_fields if field.attname in rows[0]]
    others = [field for field in model._meta.concrete_fields if field not in fields]
    defaults = [field.get_default() for field in others]
    prepared = [
        [field.get_db_prep_value(row[field.attname], connection) for field in fields] + defaults
        for row in rows
    ]
    bulk.insert(model, [str(field.column) for field in (*fields, *others)], prepared)


def put_under_master(master: Account, meters: Sequence[Account], today: date) -> None:
    """For accounts just entered with a master: the group's closed months may now differ."""
    masters.join_groups([master.pk, *(meter.pk for meter in meters)])
    starts = [first for meter in meters if (first := meter.opening_values.get("first_month"))]
    if starts:
        cause = METER_ADDED(account=meters[0].number, master=master.number)
        marking.mark([marking.ChangedFact(master.pk, min(starts))], cause, today)


def open_account(
    *,
    values: Values,
    connect_on: date,
    expected_kw: Any,
    user: User,
    today: date,
    token: str = "",
    contact: Mapping[str, str] | None = None,
    by_crew: bool = False,
) -> Event:
    """A new customer: the account as applied for, and the request to connect it.

    With no number it takes the next one, and with no reading day its route's.
    """
    request = {"on": connect_on, "values": {"expected_kw": expected_kw}, "by_crew": by_crew}
    clashes_left = 1 if values.get("account") else MOST_CLASHES
    while True:
        number = values.get("account") or next_number(values["office"])
        if number is None:
            raise Refused(NO_NEXT_NUMBER())
        try:
            with transaction.atomic():
                event = _open({**values, "account": number}, request, user, today, token)
                if contact:
                    tenancy = event.account.tenancies.get()
                    change_contact(tenancy=tenancy, details=contact, user=user, today=today)
                return event
        except Refused as refused:
            clashes_left -= 1  # another clerk may have stored that number a moment ago
            if refused.reason.message is not NUMBER_TAKEN or not clashes_left:
                raise


def _open(values: Values, request: dict[str, Any], user: User, today: date, token: str) -> Event:
    """`request` has the connection's arguments for `draft`."""
    values, office = _checked(values, user, today)
    try:
        with transaction.atomic():
            add_accounts([values], {office.code: office.pk}, Author.of(user), NEW_CUSTOMER())
            account = Account.objects.get(number=values["account"])
            if "master" in values:
                put_under_master(masters.master_named(values["master"]), [account], today)
            event = event_requests.draft(account=account, kind="connect", today=today, **request)
            return event_requests.submit(event=event, user=user, today=today, token=token)
    except IntegrityError:
        first = event_requests.sent_before(user, token) if token else None
        if first is None:
            raise Refused(NUMBER_TAKEN(account=values["account"])) from None
        return first


def _checked(values: Values, user: User, today: date) -> tuple[dict[str, Any], Office]:
    given = {name: value for name, value in values.items() if value not in (None, "")}
    office, reach = office_by_code(given["office"]), reach_of(user, today)
    reach.require(office.pk)
    if "reading_day" not in given:
        route = Route.objects.filter(office=office, code=given.get("route", "")).first()
        if route is None:
            raise Refused(NO_READING_DAY())
        given["reading_day"] = route.reading_day
    if "tariff" in given:
        raise Refused(NOT_NEW())
    for _column, fault in faults_in(given):
        raise Refused(fault)
    if "master" in given:
        reach.require(masters.master_named(given["master"]).office_id)
        masters.check_link({given["account"]}, given["master"])
    return given, office


def is_application(event: Event) -> bool:
    """Whether it is the connection of a new customer, whose facts nobody has approved yet."""
    account = event.account
    if event.kind != "connect" or account.status != APPLIED or account.imported_in_id:
        return False
    return not account.events.filter(status=APPROVED).exists()


def amend_application(
    *,
    event: Event,
    values: Values,
    connect_on: date,
    expected_kw: Any,
    user: User,
    today: date,
    by_crew: bool = False,
) -> None:
    """Change a waiting new customer's facts, all but the number, and send the connection again."""
    with transaction.atomic():
        lock_account(event.account_id)
        account = event.account
        account.refresh_from_db()
        reach_of(user, today).require(account.office_id)
        if not is_application(event):
            raise Refused(approvals.CHANGED_SINCE())
        values, _office = _checked({**values, "account": account.number}, user, today)
        if to_record(values) != account.opening:
            corrections.replace_opening(account, values, AMENDED(), Author.of(user), today)
            settle(account.pk, today=today)  # its office decides who approves
        event_requests.amend(
            event=event,
            on=connect_on,
            values=event.values | {"expected_kw": expected_kw},
            reason=event.reason,
            by_crew=by_crew,
            user=user,
            today=today,
        )
