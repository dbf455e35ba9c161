"""Storing what a phone sends: one meter's figures and remark, exactly once."""

from datetime import date
from typing import Annotated, Any

import msgspec
from django.contrib.auth.models import User
from django.http import HttpResponse
from django.views.decorators.http import require_POST
from msgspec.structs import replace

from accounts.models import Account
from accounts.rules.columns import DIALS, MONTH
from accounts.staff.authority import NOT_YOUR_ROUTE
from billing.rules.doubts import DOUBTS, PRECAUTIONS
from billing.rules.readings import PREVIOUS_DIALS, QUANTITIES, reading_in
from events.readings import entering
from events.readings.checks import Checker, Given, refusal_of
from events.readings.remarks import note_remark
from faifa.office.phone.pages import for_the_phones_user
from faifa.office.phone.receiving import NOT_UNDERSTOOD, Keyed, receive_once
from faifa.office.views import OfficeRequest
from formats.cells import parse_cell
from formats.months import Month
from formats.reasons import Reason, Refused

FIGURES = {column.name: column for column in (*QUANTITIES, *DIALS, *PREVIOUS_DIALS)}


class Entry(Keyed):
    account: Annotated[int, msgspec.Meta(ge=0, lt=2**62)]
    month: str
    read_on: date
    figures: dict[str, str] = {}
    remark: str = ""
    clears_remark: bool = False
    confirmed: bool = False  # the phone doubted the figures, and the reader looked again


@for_the_phones_user
@require_POST
def receive(request: OfficeRequest) -> HttpResponse:
    return receive_once(request, Entry, _store)


def _store(request: OfficeRequest, entry: Entry) -> list[Reason]:
    user, today = request.user, request.today
    account = Account.objects.filter(pk=entry.account).first()
    if account is None or not request.reach.reads(account):
        raise Refused(NOT_YOUR_ROUTE())
    month = parse_cell(MONTH, entry.month)
    if not (month and (entry.figures or entry.remark) and entry.figures.keys() <= FIGURES.keys()):
        raise Refused(NOT_UNDERSTOOD())
    notes = _enter(entry, account, month, user, today) if entry.figures else []
    if entry.remark or entry.clears_remark:
        note_remark(account=account, month=month, code=entry.remark, user=user, today=today)
    return notes


def _enter(entry: Entry, account: Account, month: Month, user: User, today: date) -> list[Reason]:
    """The reader has walked on, so a doubt that only the server finds is left to the office."""
    values: dict[str, Any] = {"month": month, "read_on": entry.read_on}
    for name, figure in entry.figures.items():
        if (number := parse_cell(FIGURES[name], figure)) is not None:
            values[name] = number
    reading = reading_in(values)
    if refusal := refusal_of(reading, today, typed=True):
        raise Refused(refusal[1])
    (found,) = Checker(today=today).warnings([Given(account.pk, account.number, reading)])
    codes = {reason.code for reason in found}
    # A reader can vouch for what the dial shows, but not that it rolled over or is the same meter.
    if entry.confirmed and codes & DOUBTS and not codes & PRECAUTIONS:
        reading = replace(reading, confirmed=True)
        found = [reason for reason in found if reason.code not in DOUBTS]
    entering.enter(account=account, reading=reading, user=user, today=today, mend_own=True)
    return found
