"""Requests that replace a stored fact: a reading, the opening facts, or an earlier month (E12)."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from msgspec.structs import replace

from accounts.models import Account, PastMonth
from accounts.rules.cautions import NOT_USED
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.opening import faults_in, opening_state
from accounts.rules.state import Entry
from accounts.staff.authority import office_by_code
from billing.rules.readings import fault_in, reading_in
from common import history
from common.history import Author
from events.close import loading, marking
from events.models import Event
from events.readings import entering
from events.requests import cautions, masters
from events.rules.facts import Member
from formats.money import ZERO
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values, to_record

PAST_FIGURES = ("kwh", "kw", "demand_charge")

CANNOT_CLEAR = Message("cannot_clear", "E12", _("{name} is not a fact that can be left empty."))
NOT_AN_EARLIER_MONTH = Message(
    "not_an_earlier_month",
    "T8",
    _("{month:month} is not before the account's first month here, or the account has none."),
)
NO_SUCH_READING = Message("no_such_reading", "T6", _("There is no such reading to remove."))


def check(event: Event) -> None:
    """Raise `Refused` for a correction that would leave the facts wrong."""
    values = event.values
    if event.kind == "correct_reading":
        reading = reading_in(values)
        if values.get("removed"):
            if entering.stored_like(event.account, reading) is None:
                raise Refused(NO_SUCH_READING())
        elif fault := fault_in(reading):
            raise Refused(fault[1])
    elif event.kind == "correct_opening":
        opening = _opening_after(event)
        for _column, reason in faults_in(opening):
            raise Refused(reason)
        office_by_code(opening["office"])
    elif not values["month"] < event.account.opening_values.get("first_month", 0):
        raise Refused(NOT_AN_EARLIER_MONTH(month=values["month"]))


def warnings(event: Event, today: date) -> Iterator[Reason]:
    """What a correction would store that is suspect, or would not be used."""
    values = event.values
    if event.kind == "correct_opening":
        opening = _opening_after(event)
        yield from (reason for _number, reason in cautions.about_accounts([opening], today))
    elif event.kind == "correct_reading" and not values.get("removed"):
        reading = reading_in(values)
        yield from entering.doubts_about(account=event.account, reading=reading)
        if reading.read_on > today:
            yield entering.READ_IN_FUTURE(on=reading.read_on)
        if "multiplier" in values and reading.figures.multiplier is None:
            yield NOT_USED(column="multiplier")


def _opening_after(event: Event) -> dict[str, Any]:
    values = event.values
    cleared = values.pop("cleared", "").replace(",", " ").split()
    for name in cleared:
        if name not in ACCOUNT_COLUMN or ACCOUNT_COLUMN[name].required:
            raise Refused(CANNOT_CLEAR(name=name))
    opening = event.account.opening_values | values
    return {name: value for name, value in opening.items() if name not in cleared}


def _entry_after(event: Event, entries: list[Entry]) -> Entry:
    values = event.values
    old = next((e for e in entries if e.month == values["month"]), Entry(values["month"], ZERO))
    return replace(old, **{name: values[name] for name in PAST_FIGURES if name in values})


def amended(member: Member, event: Event) -> Member:
    """The member, loaded from its opening state, as it would be after the correction."""
    if event.kind == "correct_reading":
        new = reading_in(event.values)
        kept = [old for old in member.readings if entering.slot(old) != entering.slot(new)]
        return replace(member, readings=kept if event.values.get("removed") else [*kept, new])
    entries = loading.past_entries([event.account_id])[event.account_id]
    if event.kind == "correct_opening":
        return replace(member, state=opening_state(_opening_after(event), entries))
    entry = _entry_after(event, entries)
    entries = [*(old for old in entries if old.month != entry.month), entry]
    return replace(member, state=opening_state(event.account.opening_values, entries))


def carry_out(event: Event, cause: Reason, author: Author, today: date) -> None:
    """Under the account's lock, on approval. It cannot be withdrawn, only corrected again."""
    account = event.account
    if event.kind == "correct_reading":
        reading, removed = reading_in(event.values), event.values.get("removed", False)
        entering.replace_stored(account, reading, cause, author, today, remove=removed)
        return
    if event.kind == "correct_opening":
        replace_opening(account, _opening_after(event), cause, author, today)
    else:
        _correct_past_month(event, cause, author)
        marking.mark_from_opening([account.pk], cause, today)


def replace_opening(
    account: Account, opening: Values, cause: Reason, author: Author, today: date
) -> None:
    account.first_opening = account.first_opening or account.opening
    account.opening = to_record(opening)
    history.save(account, author, cause)
    if "master" in opening:
        masters.join_groups([account.pk, masters.master_named(opening["master"]).pk])
    marking.mark_from_opening([account.pk], cause, today)


def _correct_past_month(event: Event, cause: Reason, author: Author) -> None:
    row = PastMonth.objects.filter(account=event.account, month=event.values["month"]).first()
    entry = _entry_after(event, [row.entry] if row else [])
    if row is None:
        row = PastMonth(account=event.account, month=entry.month)
    elif row.first_figures is None:
        row.first_figures = to_record({name: getattr(row, name) for name in PAST_FIGURES})
    row.kwh, row.kw, row.demand_charge = entry.kwh, entry.kw, entry.demand_charge
    history.save(row, author, cause)
