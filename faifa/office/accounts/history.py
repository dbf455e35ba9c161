"""Every change to an account and its facts: who made it, why, and what changed. Read-only."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_lazy

from accounts.models import Account, AccountHolder, AccountMeter, ContactDetails, Office, PastMonth
from accounts.rules.contact import CONTACT_FIELDS, masked
from billing.models import Reading
from common import history
from common.texts import label, say
from events.models import Event, ManualHold
from events.rules.kinds.columns import COLUMN
from faifa.office import filters as shown
from faifa.office.accounts.account import account_in_reach
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import typed
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from formats.records import from_record

# The fields that mean something to staff. Records and a reading's figures are opened up.
FIELDS: dict[Any, str] = {
    Account: "office status tariff use route reading_day master",
    AccountHolder: "name address juristic",
    AccountMeter: "number kind amps phases multiplier voltage transformer kva",
    ContactDetails: " ".join(CONTACT_FIELDS),
    PastMonth: "kwh kw demand_charge total",
    Reading: "read_on kind estimated confirmed",
    Event: "on status requested_on exception reason comment reference",
    ManualHold: "reason released_at",
}
CODED = ("status", "use", "kind", "voltage", "transformer")
VERBS = {
    history.CREATED: gettext_lazy("added"),
    history.CHANGED: gettext_lazy("changed"),
    history.DELETED: gettext_lazy("removed"),
}


@dataclass(frozen=True)
class Change:
    at: datetime
    subject: str
    verb: str
    why: history.Why
    differences: list[tuple[str, str, str]]  # label, before, after


@staff_view
def account_history(request: OfficeRequest, pk: int) -> HttpResponseBase:
    account = account_in_reach(request, pk)
    offices = dict(Office.objects.values_list("pk", "code"))
    changes = [change for model in FIELDS for change in _changes(model, account, offices)]
    changes += _reveals(account)
    changes = sorted(changes, key=lambda change: change.at)[::-1]
    if wants_workbook(request):
        header = [gettext("When"), gettext("Subject"), gettext("By"), gettext("Reason")]
        header.append(gettext("What changed"))
        return workbook_response(f"{gettext('History')} {account}", header, map(_row, changes))
    context = {"account": account, "page": paged(request, changes)}
    return render(request, "office/accounts/history.html", context)


def _row(change: Change) -> list[object]:
    return [
        timezone.localtime(change.at),
        f"{change.subject}: {change.verb}",
        shown.author(change.why.by),
        " ".join(map(say, change.why.reasons)),
        "; ".join(f"{name}: {old or '—'} → {new or '—'}" for name, old, new in change.differences),
    ]


def _changes(model: Any, account: Account, offices: dict[int, str]) -> Iterator[Change]:
    versions = model.history.filter(**{"id" if model is Account else "account_id": account.pk})
    last: dict[int, dict[str, str]] = {}
    for version in versions.select_related("history_user").order_by("history_id"):
        row = getattr(version, model._meta.pk.attname)
        before, after = last.get(row, {}), _values(model, version, offices)
        if version.history_type == history.DELETED:
            before, after = after, {}
        last[row] = after
        # Masked after comparing, since two tax ids may end alike.
        show = {name: masked if name == gettext("Tax id") else str for name in before | after}
        differences = [
            (name, show[name](before.get(name, "")), show[name](after.get(name, "")))
            for name in before | after
            if before.get(name, "") != after.get(name, "")
        ]
        if differences:
            subject, verb = _subject(model, version), str(VERBS[version.history_type])
            yield Change(version.history_date, subject, verb, history.why(version), differences)


def _reveals(account: Account) -> Iterator[Change]:
    for each in account.reveals.select_related("user"):
        subject, why = f"{gettext('Tax id')}, {each.name}", history.Why(each.user.username, [])
        yield Change(each.revealed_at, subject, gettext("shown whole"), why, [])


def _subject(model: Any, version: Any) -> str:
    if model is Event:
        return f"{label(f'event_{version.kind}')} ({version.id})"
    name = str(capfirst(model._meta.verbose_name))
    if model is ContactDetails:
        return f"{name}, {version.tenancy}"
    return f"{name}, {shown.month(version.month)}" if model in (Reading, PastMonth) else name


def _values(model: Any, version: Any, offices: dict[int, str]) -> dict[str, str]:
    values = {}
    for name in FIELDS[model].split():
        field = model._meta.get_field(name)
        value = getattr(version, field.attname)
        value = offices.get(value, "") if name == "office" else value
        values[str(field.verbose_name)] = label(value) if name in CODED else _text(value)
    if model is Reading:
        values |= _opened(version.figures.columns())
    elif model is Event:
        values |= _opened(from_record(version.record, COLUMN))
    elif model is Account and version.first_opening is not None:
        # Only what corrections have changed: the rest is shown with the customer and the meter.
        first, now = (
            _opened(from_record(r, COLUMN)) for r in (version.first_opening, version.opening)
        )
        values |= {
            gettext("Opening fact: %(name)s") % {"name": name}: now.get(name, "—")
            for name in first | now
            if first.get(name) != now.get(name)
        }
    return values


def _opened(values: dict[str, Any]) -> dict[str, str]:
    return {
        gettext(COLUMN[name].label): label(value) if COLUMN[name].choices else _text(value)
        for name, value in values.items()
        if name in COLUMN
    }


def _text(value: object) -> str:
    match value:
        case bool():
            return label("yes") if value else ""
        case datetime():
            return shown.moment(value)
        case date():
            return shown.day(value)
        case Month():
            return shown.month(value)
        case Decimal():
            return shown.number(value)
    return typed(value)
