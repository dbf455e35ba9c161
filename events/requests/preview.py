"""What approving a request would do, through the real fold and writing nothing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from accounts.models import Account
from accounts.rules.cautions import NO_DIAL
from accounts.rules.meters import KWH_REGISTERS
from accounts.rules.state import APPLIED, State
from accounts.staff.approvals import APPROVED
from accounts.staff.authority import Reach
from billing.models import Bill
from events.models import Event
from events.readings import entering
from events.requests import cautions, corrections, cuts, routing
from events.requests.final_bill import FinalAmount, final_amount
from events.requests.finding_months import CorrectedMonth, months_of
from events.requests.money_effect import MoneyEffect, money_effect
from events.requests.what_if import WhatIf
from events.rules import findings
from events.rules.earlier_months import Adjustment
from events.rules.facts import Hold, Member, Result
from events.rules.foresight import ABOUT_A_READING, troubles_added
from events.rules.one_month import measure_month
from events.rules.outlook import minimum_when_idle
from formats.money import ZERO
from formats.months import Month
from formats.reasons import REASON, Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates

OUTLOOK_MONTHS = 12
MOST_MONTHS_AHEAD = 60

CUT_ADDS_TO_BILLED_MONTH = Message(
    "cut_adds_to_billed_month",
    "T6",
    _(
        "{month:month} is already billed. Approval adds the cut reading's kWh to that month. "
        "If the month's regular reading includes them, correct that too."
    ),
)
CUT_OVERRULED = Message(
    "cut_overruled",
    "T6",
    _("Another reading has been stored for {on:date}, so this request's cut reading is not used."),
)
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


@dataclass(frozen=True, kw_only=True)
class Preview:
    before: State  # on the event's date; for a correction, today
    after: State
    refusal: Reason | None = None
    set_aside: tuple[Reason, ...] = ()  # the limits that the exception would set aside
    warnings: list[Reason] = field(default_factory=list)
    lacks_cut: bool = False
    cut_kwh: Decimal | None = None  # what its cut reading gives
    needed_role: str
    bills: list[BillChange]  # of closed months, in the whole group
    holds: dict[str, Hold]  # by account: closed months that could then not be worked out
    credit: Decimal  # what a late outage would take off the next bill's subtotal (E13)
    outlook: list[MinimumChange]  # empty if no coming month would have a minimum charge
    assumes: Reason
    final: FinalAmount | None = None  # for a termination
    finding: Sequence[CorrectedMonth] = ()
    imported: Sequence[Adjustment] = ()  # a finding's months that were billed elsewhere (F3)
    money: MoneyEffect | None = None  # None outside the ledger
    elsewhere: int = 0  # accounts that `within` left out

    def within(self, reach: Reach) -> "Preview":
        """As this user may see it: a group's other accounts may belong to other offices."""
        touched = {*self.holds, *(bill.account for bill in self.bills)}
        touched.update(each.account for each in (self.money.balances if self.money else ()))
        accounts = reach.restrict(Account.objects.filter(number__among=touched))
        seen = set(accounts.values_list("number", flat=True))
        return replace(
            self,
            bills=[bill for bill in self.bills if bill.account in seen],
            holds={number: hold for number, hold in self.holds.items() if number in seen},
            money=self.money.of_accounts(seen) if self.money else None,
            elsewhere=len(touched - seen),
        )

    @property
    def touches_money(self) -> bool:
        touches_bills = self.bills or self.holds or self.credit or self.elsewhere
        return bool(touches_bills or (self.money and self.money.matters))

    @property
    def is_plain(self) -> bool:
        """Whether it has nothing that must be read before the request is sent or approved."""
        return not (self.refusal or self.warnings or self.touches_money)

    @property
    def difference(self) -> Decimal:
        return sum((bill.difference for bill in self.bills), ZERO)

    @property
    def finding_difference(self) -> Decimal:
        here = sum((month.difference for month in self.finding), ZERO)
        return here + sum((month.difference for month in self.imported), ZERO)

    @property
    def outlook_difference(self) -> Decimal:
        return sum((month.after - month.before for month in self.outlook), ZERO)


def preview(*, event: Event, today: date) -> Preview:
    """For a stored request, or a `requests.draft`. Show it only `within` the user's reach."""
    what_if = WhatIf(event, current_rates())
    found = _between(what_if, what_if.before, what_if.after, today)
    outcome = what_if.up_to(what_if.after, _day(event, today))[1]
    refusal = outcome.refusal if outcome else None
    final = final_amount(what_if, today) if event.kind == "terminate" and not refusal else None
    crew_brings = [NO_DIAL.code] * event.awaits_crew
    last_bills = final.bills if final and not final.obstacles else None
    return replace(
        found,
        refusal=refusal,
        final=final,
        set_aside=outcome.set_aside if outcome else (),
        warnings=_each_once(w for w in _warnings(what_if, today) if w.code not in crew_brings),
        lacks_cut=bool(outcome and outcome.lacks_cut),
        cut_kwh=_cut_kwh(what_if),
        finding=months_of(what_if) if event.kind == findings.KIND else (),
        imported=outcome.adjustments if outcome else (),
        money=None if refusal else money_effect(what_if, today, final=last_bills),
    )


def preview_withdrawal(*, event: Event, today: date) -> Preview:
    """For an approved event: the account as it is now, and as it would be without it."""
    what_if = WhatIf(event, current_rates())
    found = _between(what_if, what_if.after, what_if.before, today, max(event.on, today))
    sides = what_if.own(what_if.after), what_if.own(what_if.before)
    money = money_effect(what_if, today, withdrawn=True)
    return replace(found, warnings=troubles_added(*sides, what_if.rates), money=money)


def _each_once(reasons: Iterable[Reason]) -> list[Reason]:
    return list({REASON.dumps(reason): reason for reason in reasons}.values())


def _day(event: Event, today: date) -> date:
    return today if event.declared.is_correction else event.on


def _between(
    what_if: WhatIf, before: list[Member], after: list[Member], today: date, day: date | None = None
) -> Preview:
    day, results = day or _day(what_if.event, today), what_if.closed_again(after)
    until_now = what_if.closed_again(before)[what_if.number]
    return Preview(
        before=what_if.up_to(before, day)[0],
        after=what_if.up_to(after, day)[0],
        needed_role=routing.needed_role(what_if, today),
        bills=_bill_changes(what_if, after, results),
        holds={number: result.hold for number, result in results.items() if result.hold},
        credit=_credited(results[what_if.number]) - _credited(until_now),
        outlook=_outlook(what_if, before, after, day),
        assumes=OUTLOOK_ASSUMES(),
    )


def _warnings(what_if: WhatIf, today: date) -> Iterator[Reason]:
    event, account = what_if.event, what_if.event.account
    if event.declared.is_correction:
        yield from corrections.of(event).warnings(today)
        return
    if event.kind == "connect" and account.status == APPLIED:
        opening = account.opening_values | event.values
        yield from (reason for _number, reason in cautions.about_accounts([opening], today))
    for _event, _refusal, found in cautions.about_events(
        [event], what_if.after, what_if.through, what_if.rates, today, readings=False
    ):
        yield from found
    yield from troubles_added(
        what_if.own(what_if.before), what_if.own(what_if.after), what_if.rates
    )
    if event.cut and event.status != APPROVED:
        yield from _about_cut(event)


def _about_cut(event: Event) -> Iterator[Reason]:
    cut, closed_on = event.cut, event.account.progress.closed_on
    if cuts.is_overruled(event):
        yield CUT_OVERRULED(on=cut.read_on)
        return
    # What the fold makes of it depends on the event, so that comes from `troubles_added`.
    odd = entering.doubts_about(account=event.account, reading=cut)
    yield from (reason for reason in odd if reason.code not in ABOUT_A_READING)
    if closed_on and cut.read_on <= closed_on and cut.figures.used.keys() & KWH_REGISTERS:
        yield CUT_ADDS_TO_BILLED_MONTH(month=cut.month)


def _cut_kwh(what_if: WhatIf) -> Decimal | None:
    day, member = what_if.event.on, what_if.own(what_if.after)
    if not what_if.event.cut:
        return None
    for month in (Month.containing(day) + step for step in (-1, 0, 1)):
        cycle = measure_month(member, month, what_if.rates, day)
        for reading in (*cycle.temporary, *cycle.readings) if cycle else ():
            if reading.read_on == day:
                return reading.kwh
    return None


def _credited(result: Result) -> Decimal:
    return sum((credit.baht for credit in result.present.credits), ZERO)


def _bill_changes(
    what_if: WhatIf, after: list[Member], results: dict[str, Result]
) -> list[BillChange]:
    changes = []
    for progress, member in zip(what_if.group.progresses, after, strict=True):
        result, state = results[progress.number], member.state
        stored = Bill.objects.in_force().filter(account=progress.id)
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
                    BillChange(progress.number, month, number, before, now.total if now else None)
                )
    return changes


def _outlook(
    what_if: WhatIf, old: list[Member], new: list[Member], day: date
) -> list[MinimumChange]:
    progress = next(each for each in what_if.group.progresses if each.number == what_if.number)
    first = progress.next_month or Month.containing(day)
    # A slip in the year must not make the preview work out centuries.
    last = min(max(first, Month.containing(day)), first + MOST_MONTHS_AHEAD) + (OUTLOOK_MONTHS - 1)
    before, after = (
        minimum_when_idle(members, what_if.number, what_if.rates, first, last)
        for members in (old, new)
    )
    return [
        MinimumChange(month, before.get(month, ZERO), after.get(month, ZERO))
        for month in sorted(before.keys() | after.keys())
    ]
