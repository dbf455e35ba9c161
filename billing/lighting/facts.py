"""Stores the facts of an authority's lighting, for both the import and the page."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import Model, Q, QuerySet

from accounts.models import Account
from accounts.rules.columns import MOST_KWH
from accounts.staff.authority import Reach, office_by_code
from billing.lighting.spellings import EMPTY_ROUTE, as_stored, spellings_in_use
from billing.models.lighting import AreaPart, Authority, Lamps, LightingMeter, LightingUse
from billing.rules.lighting import LAMPS
from common import history
from common.history import Author
from formats.columns import Column
from formats.labels import labelled
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values

RECORDS = labelled(
    authority=_("local authority"),
    area=_("part of the area"),
    lighting_meter=_("lighting meter"),
    lighting_use=_("a meter's monthly kWh"),
    lamps=_("unmetered lamps"),
)
COLUMNS = (
    Column("authority", _("Authority code"), required=True, length=32),
    Column("record", _("What the row holds"), "choice", required=True, choices=RECORDS),
    Column("name", _("Name")),
    Column("address", _("Address"), length=400),
    Column("office", _("Office code"), length=16),
    Column("account", _("Account number"), "account", length=32),
    Column("route", _("Reading route"), length=32),
    Column("meter_number", _("Meter number"), length=32),
    Column("first_month", _("First month"), "month"),
    Column("last_month", _("Last month"), "month"),
    Column("month", _("Billing month"), "month"),
    Column("kwh", _("kWh"), "number", maximum=MOST_KWH),
    Column("lamp", _("Kind of lamp"), "choice", choices=LAMPS),
    Column("count", _("Number of lamps"), "whole", maximum=1_000_000),
)
# The columns that each record needs, and those that it may have.
FIELDS = {
    "authority": (("name", "office"), ("address",)),
    "area": (("first_month",), ("last_month", "route", "office", "account")),
    "lighting_meter": (("meter_number", "first_month"), ("last_month",)),
    "lighting_use": (("meter_number", "month", "kwh"), ()),
    "lamps": (("lamp", "count", "first_month"), ()),
}
ADDED, REPLACED, UNCHANGED = "added", "replaced", "unchanged"

NEEDED = Message("lighting_needed", "", _("A row of {record:label} needs this value."))
MISPLACED = Message("lighting_misplaced", "", _("A row of {record:label} has no such value."))
NO_AUTHORITY = Message("no_authority", "", _("There is no local authority {code}. Enter it first."))
NO_METER = Message(
    "no_lighting_meter", "", _("The authority has no lighting meter {number} in {month:month}.")
)
NO_ACCOUNT = Message("lighting_no_account", "", _("There is no account {account} in your offices."))
ACCOUNT_OR_ROUTE = Message(
    "account_or_route", "", _("Give either an account, or a route with its office.")
)
BACKWARDS = Message("lighting_backwards", "", _("The last month is before the first."))
TAKEN = Message(
    "area_taken", "P2", _("It is already in the area of {authority} in some of these months.")
)
DIFFERS = Message(
    "lighting_differs",
    "",
    _("Other values are stored for this. Change them on the authority's page."),
)
HAS_USE = Message(
    "lighting_meter_has_use", "", _("The meter has kWh for {month:month}. Remove those first.")
)
METER_ELSEWHERE = Message(
    "lighting_meter_elsewhere",
    "P2",
    _("Meter {number} is also a lighting meter of {authority} in some of these months."),
)
OFFICE_UNUSED = Message(
    "lighting_office_unused",
    "",
    _("Account {account} is not in office {office}. The account is used, and the office is not."),
)

Fact = tuple[type[Model], Values, Values]  # its model, what identifies it, and what it says


class Recorded(NamedTuple):
    outcome: str
    row: Model
    warnings: list[Reason]  # for the user to see, though the row is stored


class WrongValue(Refused):
    def __init__(self, column: str, reason: Reason) -> None:
        super().__init__(reason)
        self.column = column


def record(
    values: Values, *reasons: Reason, author: Author, reach: Reach | None, replace: bool
) -> Recorded:
    """Inside a transaction: store one row of `COLUMNS`. `reach` is None for the operator."""
    _check_columns(values)
    warnings: list[Reason] = []
    codes = Authority.objects.filter(code__iexact=values["authority"]).values_list(
        "code", flat=True
    )
    values = dict(values) | {"authority": _spelled("authority", values, codes, warnings)}
    authority = Authority.objects.select_for_update().filter(code=values["authority"]).first()
    if authority and reach:
        reach.require(authority.office_id)
    if (kind := values["record"]) == "authority":
        model, key, said = _authority(values, reach)
    elif authority is None:
        raise WrongValue("authority", NO_AUTHORITY(code=values["authority"]))
    elif kind == "area":
        model, key, said = _area(authority, values, reach, warnings)
    elif kind == "lighting_meter":
        model, key, said = _meter(authority, values, reach, warnings)
    elif kind == "lighting_use":
        model, key, said = _use(authority, values, warnings)
    else:
        model, key, said = _lamps(authority, values)
    row = model._default_manager.filter(**key).first()
    outcome = REPLACED if row else ADDED
    if row and all(getattr(row, name) == value for name, value in said.items()):
        return Recorded(UNCHANGED, row, warnings)
    if row and not replace:
        raise Refused(DIFFERS())
    row = row or model(**key)
    for name, value in said.items():
        setattr(row, name, value)
    history.save(row, author, *reasons)
    return Recorded(outcome, row, warnings)


def remove(row: AreaPart | LightingMeter | LightingUse | Lamps, *, reach: Reach) -> None:
    """Inside a transaction: take back a fact that was entered by mistake. History keeps it."""
    owner = row.meter if isinstance(row, LightingUse) else row
    reach.require(Authority.objects.select_for_update().get(pk=owner.authority_id).office_id)
    if isinstance(row, LightingMeter) and (use := row.uses.first()):
        raise Refused(HAS_USE(month=use.month))
    history.delete(row, Author.of(reach.user))


def _check_columns(values: Values) -> None:
    needed, optional = FIELDS[kind := values["record"]]
    for name in needed:
        if name not in values:
            raise WrongValue(name, NEEDED(record=kind))
    for name in sorted(values.keys() - {"authority", "record", *needed, *optional}):
        raise WrongValue(name, MISPLACED(record=kind))
    if "last_month" in values and values["last_month"] < values["first_month"]:
        raise WrongValue("last_month", BACKWARDS())


def _spelled(column: str, values: Values, names: Iterable[str], warnings: list[Reason]) -> str:
    try:
        return as_stored(values[column], names, warnings)
    except Refused as refusal:
        raise WrongValue(column, refusal.reason) from None


def _overlapping(spans: QuerySet[Any], values: Values) -> QuerySet[Any]:
    spans = spans.filter(Q(last_month=None) | Q(last_month__gte=values["first_month"]))
    return spans.filter(first_month__lte=values["last_month"]) if "last_month" in values else spans


def _office(code: str, reach: Reach | None) -> Any:
    try:
        office = office_by_code(code)
        if reach:
            reach.require(office.pk)
    except Refused as refusal:
        raise WrongValue("office", refusal.reason) from None
    return office


def _authority(values: Values, reach: Reach | None) -> Fact:
    said = {"name": values["name"], "address": values.get("address", "")}
    office = _office(values["office"], reach)
    return Authority, {"code": values["authority"]}, said | {"office": office}


def _area(
    authority: Authority, values: Values, reach: Reach | None, warnings: list[Reason]
) -> Fact:
    column = "account" if "account" in values else "route"
    if ("account" in values) == ("route" in values):
        raise WrongValue(column, ACCOUNT_OR_ROUTE())
    find = _account_part if column == "account" else _route_part
    part, rivals = find(authority, values, reach, warnings)
    key = {"authority": authority, "first_month": values["first_month"], **part}
    if other := _overlapping(rivals, values).exclude(**key).first():
        raise WrongValue(column, TAKEN(authority=other.authority.name))
    return AreaPart, key, {"last_month": values.get("last_month")}


def _account_part(
    authority: Authority, values: Values, reach: Reach | None, warnings: list[Reason]
) -> tuple[Values, QuerySet[AreaPart]]:
    """What names the part, and the stored parts that hold the same accounts."""
    accounts = Account.objects.filter(number=values["account"])
    account = (reach.restrict(accounts) if reach else accounts).first()
    if account is None:
        raise WrongValue("account", NO_ACCOUNT(account=values["account"]))
    if "office" in values and values["office"] != account.office.code:
        warnings.append(OFFICE_UNUSED(account=account.number, office=values["office"]))
    return {"account": account}, AreaPart.objects.filter(account=account)


def _route_part(
    authority: Authority, values: Values, reach: Reach | None, warnings: list[Reason]
) -> tuple[Values, QuerySet[AreaPart]]:
    office = _office(values.get("office", authority.office.code), reach)
    in_use = spellings_in_use(office.pk, values["route"])
    if not in_use:  # only suspect: its accounts may be imported later
        warnings.append(EMPTY_ROUTE(office=office.code, route=values["route"]))
    parts = AreaPart.objects.filter(office=office, route__iexact=values["route"])
    own = parts.filter(authority=authority, first_month=values["first_month"])
    stored = list(own.values_list("route", flat=True))
    route = _spelled("route", values, stored or in_use, warnings)
    # A stored part can always be ended, and a neighbour may have a spelling that is in use.
    rivals = parts.filter(route=route) if stored else parts.exclude(route__in=in_use - {route})
    return {"office": office, "route": route}, rivals


def _meter_number(authority: Authority, values: Values, warnings: list[Reason]) -> str:
    meters = authority.meters.filter(number__iexact=values["meter_number"])
    return _spelled("meter_number", values, meters.values_list("number", flat=True), warnings)


def _meter(
    authority: Authority, values: Values, reach: Reach | None, warnings: list[Reason]
) -> Fact:
    number = _meter_number(authority, values, warnings)
    others = LightingMeter.objects.filter(number__iexact=number).exclude(authority=authority)
    others = reach.restrict(others, "authority__office") if reach else others
    if other := _overlapping(others, values).first():
        warnings.append(METER_ELSEWHERE(number=number, authority=other.authority.name))
    span = {"first_month": values["first_month"], "last_month": values.get("last_month")}
    uses = LightingUse.objects.filter(meter__authority=authority, meter__number=number)
    for month in uses.values_list("month", flat=True):
        if not LightingMeter(**span).covers(month):
            raise Refused(HAS_USE(month=month))
    return LightingMeter, {"authority": authority, "number": number}, span


def _use(authority: Authority, values: Values, warnings: list[Reason]) -> Fact:
    number, month = _meter_number(authority, values, warnings), values["month"]
    meter = authority.meters.filter(number=number).first()
    if meter is None or not meter.covers(month):
        raise WrongValue("meter_number", NO_METER(number=number, month=month))
    return LightingUse, {"meter": meter, "month": month}, {"kwh": values["kwh"]}


def _lamps(authority: Authority, values: Values) -> Fact:
    key = {"authority": authority, "kind": values["lamp"], "first_month": values["first_month"]}
    return Lamps, key, {"count": values["count"]}
