"""What a department director's exceptions and waivers have cost so far (A, E11)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from analysis.reports.scope import ROWS_AT_ONCE, Scope
from events.models import Event, Outcome
from events.requests.what_if import WhatIf
from events.rules.facts import Result
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates
from tariffs.store import current_rates

WAIVER = "minimum_waiver"
NOT_COMPARED = Message(
    "exception_not_compared",
    "",
    _("The amount leaves out {month:month} and later months, which cannot be compared."),
)


class Excepted(NamedTuple):
    month: Month
    office: str
    account: str
    on: date
    event: str  # the code of its label
    reason: str
    remarks: list[Reason]  # the limits that were set aside, and what the amount leaves out
    exceptions: int
    forgone: Decimal


def exceptions(scope: Scope) -> Iterator[Excepted]:
    granted = Q(event__exception=True) | Q(event__kind=WAIVER)
    applied = Outcome.objects.filter(granted, superseded_at=None, refusal=None)
    outcomes = scope.narrow(applied, office="event__account__office").order_by("month", "event")
    rates = current_rates()
    for outcome in outcomes.select_related("event__account__office").iterator(ROWS_AT_ONCE):
        event, account = outcome.event, outcome.event.account
        was_needed = outcome.set_aside or event.kind == WAIVER
        forgone, gaps = _forgone(event, rates) if was_needed else (ZERO, [])
        yield Excepted(
            outcome.month,
            account.office.code,
            account.number,
            event.on,
            f"event_{event.kind}",
            event.reason,
            remarks=[*outcome.set_aside, *gaps],
            exceptions=1,
            forgone=hundredths(forgone),
        )


def _forgone(event: Event, rates: Rates) -> tuple[Decimal, list[Reason]]:
    """The account's closed months without the event, less the same months with it."""
    what_if = WhatIf(event, rates)
    without = _totals(what_if.closed_again(what_if.before)[what_if.number])
    with_it = _totals(what_if.closed_again(what_if.after)[what_if.number])
    forgone = sum((without[month] - with_it[month] for month in without.keys() & with_it), ZERO)
    left_out = without.keys() ^ with_it
    return forgone, [NOT_COMPARED(month=min(left_out))] if left_out else []


def _totals(result: Result) -> dict[Month, Decimal]:
    return {month.month: month.bill.total if month.bill else ZERO for month in result.closed}
