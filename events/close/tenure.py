"""The one writer of tenancies and installations, and of their customers, meters and routes."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.db import connection
from django.db.models import Exists, Model, OuterRef
from msgspec.structs import asdict

from accounts.models import Account, Customer, Installation, Meter, Route, Tenancy
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.opening import opening_state
from accounts.rules.state import TERMINATED, State
from accounts.staff.approvals import APPROVED
from common import bulk, history
from common.history import Author
from events.models import Outcome
from events.rules import facts
from events.rules.kinds.columns import COLUMN
from events.rules.tenure import KINDS_OF_TENURE, Owner, Stay, tenure_of
from events.worklist.shared_meters import review_meters
from formats.reasons import Reason
from formats.records import from_record

_PARTY = ("name", "juristic")
_DETAILS = ("kind", "amps", "phases", "multiplier", "digits")


def start_tenure(
    states: Mapping[int, State], office_ids: Mapping[str, int], author: Author, cause: Reason
) -> None:
    """For accounts just entered, with their opening states."""
    parties = {key: (s.holder.name, s.concessions.juristic) for key, s in states.items()}
    bulk.insert(Customer, ("made_for", "name", "juristic"), [(k, *p) for k, p in parties.items()])
    customers = Customer.objects.filter(made_for__among=states)
    history.record(customers, history.CREATED, author, cause)
    bulk.insert(
        Tenancy,
        ("account_id", "customer_id", "name", "juristic", "owner", "withdrawn", "search"),
        [
            (account, customer, *parties[account], "", False, "")
            for account, customer in dict(
                customers.order_by("pk").values_list("made_for", "pk")
            ).items()
        ],
    )
    if meters := {key: state.meter for key, state in states.items() if state.meter.number}:
        stored = Installation._meta.get_field("multiplier").get_prep_value
        rows = [
            (key, m.number, m.kind, m.amps, m.phases, stored(m.multiplier), m.digits)
            for key, m in meters.items()
        ]
        bulk.insert(Installation, ("account_id", "meter_id", *_DETAILS), rows)
        numbers = {meter.number for meter in meters.values()}
        _describe_meters(numbers)
        review_meters(numbers, author)
    named = [(office_ids[s.holder.office], s.holder.route, s.reading_day) for s in states.values()]
    _add_routes(named, author, cause)


def store_tenure(reasons: Mapping[int, Sequence[Reason]], author: Author) -> None:
    """For these accounts, once their outcomes and present state are stored."""
    applied: dict[int, list[facts.Event]] = defaultdict(list)
    outcomes = Outcome.objects.filter(
        event__account__among=reasons,
        event__kind__in=KINDS_OF_TENURE,
        event__status=APPROVED,
        superseded_at=None,
        refusal__isnull=True,
    )
    for account, number, kind, on, record in outcomes.values_list(
        "event__account", "event", "event__kind", "event__on", "event__record"
    ):
        applied[account].append(facts.Event(number, kind, on, from_record(record, COLUMN)))
    owners, stays, routes = {}, {}, []
    accounts = Account.objects.filter(pk__among=reasons).order_by("pk")
    for key, opening, status, office, route, day in accounts.values_list(
        "pk", "opening", "status", "office", "route", "reading_day"
    ):
        state = opening_state(from_record(opening, ACCOUNT_COLUMN))
        owners[key], stays[key] = tenure_of(state, applied[key], is_closed=status == TERMINATED)
        routes.append((office, route, day))
    _store_owners(owners, reasons, author)
    _store_stays(stays, author)
    _add_routes(routes, author)


def forget_tenure(account_ids: list[int], author: Author, cause: Reason) -> None:
    """For accounts whose import is being undone. What other accounts share with them stays."""
    _store_stays({account: [] for account in account_ids}, author)
    tenancies = Tenancy.objects.filter(account__among=account_ids)
    theirs = list(tenancies.values_list("customer", flat=True))
    tenancies.delete()
    named = Account.objects.filter(office=OuterRef("office"), route=OuterRef("code"))
    going = Account.objects.filter(pk__among=account_ids)
    routes = Route.objects.filter(office__in=going.values("office"), code__in=going.values("route"))
    unused: Any
    for unused in (
        Customer.objects.filter(pk__among=theirs, tenancies=None),
        routes.exclude(Exists(named.exclude(imported_in__in=going.values("imported_in")))),
    ):
        rows = unused.model.objects.filter(pk__among=list(unused.values_list("pk", flat=True)))
        history.delete_all(rows, author, cause)


def _store_owners(
    owners: Mapping[int, list[Owner]], reasons: Mapping[int, Sequence[Reason]], author: Author
) -> None:
    wanted = {(key, each.owner): asdict(each) for key, found in owners.items() for each in found}
    changed = {}
    corrected: dict[int, dict[str, Any]] = defaultdict(dict)  # a customer may hold several accounts
    why: dict[int, list[Reason]] = defaultdict(list)
    for row in Tenancy.objects.filter(account__among=owners):
        columns = wanted.pop((row.account_id, row.owner), {"withdrawn": True, "search": ""})
        if changes := _differing(row, columns):
            changed[row.pk] = changes
        if of_customer := {name: changes[name] for name in _PARTY if name in changes}:
            corrected[row.customer_id] |= of_customer
            why[row.customer_id] += reasons[row.account_id]
    bulk.update_each(Tenancy, changed)
    bulk.update_each(Customer, corrected)
    history.record_each(Customer, why, author)
    customers = Customer.objects.bulk_create(
        Customer(made_for=account, **{name: columns[name] for name in _PARTY})
        for (account, _owner), columns in wanted.items()
    )
    made = {customer.pk: reasons[customer.made_for] for customer in customers}
    history.record_each(Customer, made, author, history.CREATED)
    Tenancy.objects.bulk_create(
        Tenancy(account_id=customer.made_for, customer=customer, **columns)
        for customer, columns in zip(customers, wanted.values(), strict=True)
    )


def _differing(row: Model, columns: Mapping[str, Any]) -> dict[str, Any]:
    return {name: new for name, new in columns.items() if getattr(row, name) != new}


def _store_stays(stays: Mapping[int, list[Stay]], author: Author) -> None:
    """An account has at most one installation for each event, and one for its opening."""
    wanted = {(key, each.event_id): asdict(each) for key, found in stays.items() for each in found}
    numbers, gone, changed = set(), [], {}
    for row in Installation.objects.filter(account__among=stays):
        columns = wanted.pop((row.account_id, row.event_id), None)
        if columns is None:
            gone.append(row.pk)
            numbers.add(row.meter_id)
        elif changes := _differing(row, columns):
            changed[row.pk] = changes
            numbers |= {row.meter_id, columns["meter_id"]}
    bulk.update_each(Installation, changed)
    Installation.objects.filter(pk__among=gone).delete()
    added = [Installation(account_id=key, **columns) for (key, _event), columns in wanted.items()]
    numbers |= {row.meter_id for row in Installation.objects.bulk_create(added)}
    if numbers:
        # This locks their rows, so that the deletion sees whoever has just fitted one elsewhere.
        list(Meter.objects.filter(pk__among=numbers).order_by("pk").select_for_update())
        _describe_meters(numbers)
        Meter.objects.filter(number__among=numbers, installations=None).delete()
        review_meters(numbers, author, stays.keys())


def _describe_meters(numbers: Collection[str]) -> None:
    """Add or update each from its latest installation. Another import may be adding it too."""
    rows = Installation.objects.filter(meter__among=numbers)
    select, params = rows.values(
        "meter_id", "account_id", "fitted_on", "id", *_DETAILS
    ).query.sql_with_params()
    details = ", ".join(_DETAILS)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {Meter._meta.db_table} (number, {details}) "
            f"SELECT meter_id, {details} FROM (SELECT *, row_number() OVER (PARTITION BY meter_id "
            "ORDER BY fitted_on DESC NULLS LAST, account_id DESC, id DESC) AS place "
            f"FROM ({select}) AS stays) AS ranked WHERE place = 1 ON CONFLICT (number) "
            f"DO UPDATE SET {', '.join(f'{name} = excluded.{name}' for name in _DETAILS)}",
            params,
        )


def _add_routes(named: Sequence[tuple[int, str, int]], author: Author, *reasons: Reason) -> None:
    """From offices, codes and reading days. A route takes the day of the first to name it."""
    days = {(office, code): day for office, code, day in reversed(named) if code}
    rows = Route.objects.filter(
        office__among={office for office, _code in days},
        code__among={code for _office, code in days},
    )
    known = {(office, code): key for key, office, code in rows.values_list("pk", "office", "code")}
    if new := sorted(days.keys() - known.keys()):
        routes = [Route(office_id=o, code=code, reading_day=days[o, code]) for o, code in new]
        Route.objects.bulk_create(routes, ignore_conflicts=True)  # another job may be ahead
        history.record(rows.exclude(pk__among=known.values()), history.CREATED, author, *reasons)
