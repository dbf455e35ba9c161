"""What approving a request would do, through the real fold and writing nothing."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from accounts.authority import Reach
from accounts.models import Account
from accounts.rules.state import State
from billing.models import Bill
from billing.rules.readings import Reading
from events import routing
from events.models import Event
from events.rules.facts import Hold, Result
from events.rules.outlook import minimum_when_idle
from events.what_if import WhatIf
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates

OUTLOOK_MONTHS = 12
OUTLOOK_ASSUMES = Message(
    "outlook_assumes",
    "M2",
    _(
        "An estimate. It assumes no use at all in months that have no reading yet, which is when "
        "the minimum charge bites, and that today's rates stay."
    ),
)


@dataclass(frozen=True)
class BillChange:
    account: str
    month: Month
    number: str  # of the bill in force; empty if the month has none now
    before: Decimal | None
    after: Decimal | None  # None: cancelled with no replacement

    @property
    def difference(self) -> Decimal:
        return (self.after or ZERO) - (self.before or ZERO)


@dataclass(frozen=True)
class MinimumChange:
    month: Month
    before: Decimal
    after: Decimal


@dataclass(frozen=True)
class Preview:
    before: State  # on the event's date; for a correction, today
    after: State
    refusal: Reason | None
    set_aside: tuple[Reason, ...]  # the limits that the exception would set aside
    lacks_cut: bool
    needed_role: str
    bills: list[BillChange]  # of closed months, in the whole group
    holds: dict[str, Hold]  # by account: closed months that could then not be worked out
    credit: Decimal  # what a late outage would take off the next bill's subtotal (E13)
    outlook: list[MinimumChange]  # empty if no coming month would have a minimum charge
    assumes: Reason
    elsewhere: int = 0  # accounts that `within` left out of `bills` and `holds`

    def within(self, reach: Reach) -> "Preview":
        """As this user may see it: a group's other accounts may belong to other offices."""
        touched = {*self.holds, *(bill.account for bill in self.bills)}
        accounts = reach.restrict(Account.objects.filter(number__among=touched))
        seen = set(accounts.values_list("number", flat=True))
        return replace(
            self,
            bills=[bill for bill in self.bills if bill.account in seen],
            holds={number: hold for number, hold in self.holds.items() if number in seen},
            elsewhere=len(touched - seen),
        )

    @property
    def touches_bills(self) -> bool:
        return bool(self.bills or self.holds or self.credit or self.elsewhere)

    @property
    def difference(self) -> Decimal:
        return sum((bill.difference for bill in self.bills), ZERO)

    @property
    def outlook_difference(self) -> Decimal:
        return sum((month.after - month.before for month in self.outlook), ZERO)


def preview(*, event: Event, today: date, cut: Reading | None = None) -> Preview:
    """For a stored request, or a `requests.draft`. Show it only `within` the user's reach."""
    what_if = WhatIf(event, current_rates(), cut)
    day = event.on if event.declared.effect else today
    after, outcome = what_if.up_to(what_if.after, day)
    results = what_if.closed_again(what_if.after)
    without = what_if.closed_again(what_if.before)[what_if.number]
    return Preview(
        before=what_if.up_to(what_if.before, day)[0],
        after=after,
        refusal=outcome.refusal if outcome else None,
        set_aside=outcome.set_aside if outcome else (),
        lacks_cut=bool(outcome and outcome.lacks_cut),
        needed_role=routing.needed_role(what_if, today),
        bills=_bill_changes(what_if, results),
        holds={number: result.hold for number, result in results.items() if result.hold},
        credit=_credited(results[what_if.number]) - _credited(without),
        outlook=_outlook(what_if, day),
        assumes=OUTLOOK_ASSUMES(),
    )


def _credited(result: Result) -> Decimal:
    return sum((credit.baht for credit in result.present.credits), ZERO)


def _bill_changes(what_if: WhatIf, results: dict[str, Result]) -> list[BillChange]:
    changes = []
    for place, member in zip(what_if.group.places, what_if.after, strict=True):
        result, state = results[place.number], member.state
        stored = Bill.objects.in_force().filter(account=place.id)
        if state.closed_on:
            stored = stored.filter(month__gt=state.month)
        if result.hold:
            stored = stored.filter(month__lt=result.hold.month)
        old = {bill.month: bill for bill in stored}
        new = {month.month: month.bill for month in result.closed if month.bill}
        for month in sorted(old.keys() | new.keys()):
            was, now = old.get(month), new.get(month)
            if not (was and now and now.charges_as(was.priced())):
                number, before = (was.number, was.total) if was else ("", None)
                changes.append(
                    BillChange(place.number, month, number, before, now.total if now else None)
                )
    return changes


def _outlook(what_if: WhatIf, day: date) -> list[MinimumChange]:
    place = next(place for place in what_if.group.places if place.number == what_if.number)
    first = place.next_month or Month.containing(day)
    last = max(first, Month.containing(day)) + (OUTLOOK_MONTHS - 1)
    before, after = (
        minimum_when_idle(members, what_if.number, what_if.rates, first, last)
        for members in (what_if.before, what_if.after)
    )
    return [
        MinimumChange(month, before.get(month, ZERO), after.get(month, ZERO))
        for month in sorted(before.keys() | after.keys())
    ]
