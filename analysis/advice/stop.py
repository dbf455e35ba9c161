"""Would a deposit or a smaller transformer beat the minimum over a planned stop? (M, E3, E5)"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.meters import REGISTERS_OF
from accounts.rules.state import ACTIVE, State
from analysis.advice.choices import NO_BILLS, Advice, Choice, compared
from analysis.rules.variants import Life, bills_in
from billing.rules.bill import Bill
from billing.rules.readings import Figures, Reading
from events.rules.facts import Event, Member, Result
from events.rules.fold import work_out
from events.rules.kinds import deposit
from events.rules.measuring import WRONG_STATUS
from events.rules.outlook import idle, rates_continued
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.records import Values
from tariffs.rules.kinds import DEMAND_TARIFFS
from tariffs.rules.utilities import UTILITIES

LONGEST_STOP = 12  # months; after a year a deposit ends the account or its record (E5)
FURTHEST_AHEAD = 12
_CHOSEN = 2**62  # the id of the event that is tried: the last to be recorded

NO_MINIMUM = Message(
    "advice_stop_no_minimum", "M2", _("Tariff {tariff} has no minimum charge to avoid.")
)
NOT_IN_RANGE = Message(
    "advice_stop_range",
    "",
    _(
        "There is too little data for that month: the record ends with {last:month}, so the stop "
        "must start from {earliest:month} to {latest:month}."
    ),
)
BEST = Message(
    "advice_stop_best",
    "",
    _(
        "Carrying on costs {cost:baht} baht, of which {minimum:baht} is minimum charge, after any "
        "discount and with VAT. The best choice saves {saving:baht} baht."
    ),
)
NO_BETTER = Message(
    "advice_stop_no_better", "", _("Carrying on costs {cost:baht} baht, and nothing is cheaper.")
)
NO_USE = Message(
    "advice_stop_no_use",
    "",
    _("No use from {first:month} to {last:month}; until then, each month is like {like:month}."),
)
RATES_GO_ON = Message("advice_stop_rates", "", _("The last known rates stay in force."))
DATED = Message(
    "advice_stop_dated",
    "T7",
    _("Requested today, it takes effect on the reading day {on:date}. Fees are not counted."),
)
METER_KEPT = Message("advice_meter_kept", "", _("Deposit, with the meter kept for lighting"))
METER_REMOVED = Message("advice_meter_removed", "", _("Deposit, with the meter removed"))
SMALLER = Message("advice_smaller", "", _("A transformer smaller than {kva:number} kVA"))
BUSINESS_STOPS = Message(
    "advice_business_stops",
    "E5",
    _("Any use for the business, or {kw:number} kW, is a breach and brings the minimum back."),
)
NO_SUPPLY = Message(
    "advice_no_supply",
    "E5",
    _("There is no supply, labour is charged on return, and after a year the account closes."),
)
DEPOSIT_TERMS = Message(
    "advice_deposit_terms",
    "E5",
    _(
        "It needs {days} days' notice. Inspection fees are due after month {inspection}, and a new "
        "customer's fees after month {new}. Earlier demand charges count again on return."
    ),
)
TRANSFORMER_TERMS = Message(
    "advice_transformer_terms",
    "M3",
    _(
        "The customer pays for the change, and again to change back. Until then the load must fit "
        "the smaller size. Earlier demand charges are forgotten for good."
    ),
)


def has_minimum(life: Life) -> bool:
    return bool(life.months) and life.months[-1].state.tariff in DEMAND_TARIFFS


def earliest_start(life: Life, today: date) -> Month:
    """The first month whose start leaves time to give notice of a deposit."""
    ready_on, month = today + timedelta(days=deposit.NOTICE_DAYS), Month.containing(today) + 1
    if life.months:
        month = max(month, life.months[-1].month + 2)
    while (month - 1).day(life.before(month).state.reading_day) < ready_on:
        month += 1
    return month


def advise_on_stop(life: Life, *, first: Month, months: int, today: date) -> Advice:
    if not life.months:
        return Advice(NO_BILLS())
    known, state, last = life.months[-1].month, life.months[-1].state, first + (months - 1)
    if state.status != ACTIVE:
        return Advice(WRONG_STATUS(status=state.status))
    if life.months[-1].bill is None:
        return Advice(NO_BILLS())
    if not has_minimum(life):
        return Advice(NO_MINIMUM(tariff=UTILITIES[state.utility].published(state.tariff)))
    earliest = known + 2
    while (earliest - 1).day(state.reading_day) < today:  # a change cannot be dated back
        earliest += 1
    if not earliest <= first <= known + FURTHEST_AHEAD:
        return Advice(NOT_IN_RANGE(last=known, earliest=earliest, latest=known + FURTHEST_AHEAD))

    usual = _as_usual(life, first)
    others = [
        idle(
            replace(member, state=life.results[member.number].present, readings=[]), known + 1, last
        )
        for member in life.members
        if member.number != life.number
    ]
    rates = rates_continued(life.rates, last)

    def outcome(*events: Event) -> Result:
        member = idle(usual, first, last)
        member = replace(member, events=[*member.events, *events])
        return work_out([member, *others], rates, last)[life.number]

    carried_on = outcome()
    if carried_on.hold:
        return Advice(carried_on.hold.reason)
    on = next(m.state.closed_on for m in carried_on.closed if m.month == first - 1)
    assert on is not None
    stop, bills, choices = [first + step for step in range(months)], bills_in(carried_on), []
    for title, kind, values, binds in _ways_out(life, state, first):
        result = outcome(Event(_CHOSEN, kind, on, dict(values), requested_on=today))
        refusal = _refusal_in(result)
        lines = [] if refusal else compared(stop, bills, bills_in(result))
        choices.append(Choice(title, lines, binds, kind, on, values, refusal))
    due = [bills[month] for month in stop if month in bills]
    cost, saving = sum(bill.total for bill in due), max(choice.saving for choice in choices)
    verdict = NO_BETTER(cost=cost)
    if saving > 0:
        verdict = BEST(cost=cost, minimum=sum(map(_paid_for_minimum, due)), saving=saving)
    assumptions = [NO_USE(first=first, last=last, like=known), DATED(on=on), RATES_GO_ON()]
    return Advice(verdict, choices, assumptions)


def _paid_for_minimum(bill: Bill) -> Decimal:
    """The minimum's share of the total: it bears its part of any discount, and of VAT."""
    if not bill.minimum:
        return ZERO
    charges = bill.subtotal + bill.discount
    return hundredths(bill.total * bill.minimum / max(charges, bill.minimum))


def _as_usual(life: Life, first: Month) -> Member:
    """The account after its last known month, using as much as then until the stop."""
    known, bill = life.months[-1].month, life.months[-1].bill
    assert bill is not None
    # As billed, after a master's netting (S1), since its meters are taken to be idle.
    readings, used = bill.detail.readings, {}
    member = life.before(known + 1)
    for name in REGISTERS_OF[member.state.meter.kind]:
        if values := [v for read in readings if (v := getattr(read, name, None)) is not None]:
            used[name] = sum(values, ZERO) if name.endswith("kwh") else max(values)
    months = (known + step for step in range(1, first - known))
    usual = [
        Reading(month, month.day(member.state.reading_day), Figures(used), confirmed=True)
        for month in months
    ]
    # `idle` adds the cut readings that approved events of these months still lack.
    return idle(replace(member, readings=usual), known + 1, first - 1)


def _ways_out(
    life: Life, state: State, first: Month
) -> Iterator[tuple[Reason, str, Values, Sequence[Reason]]]:
    terms = DEPOSIT_TERMS(
        days=deposit.NOTICE_DAYS,
        inspection=deposit.INSPECTION_AFTER_MONTHS,
        new=deposit.NEW_CUSTOMER_AFTER_MONTHS,
    )
    breach = BUSINESS_STOPS(kw=life.rates.terms(state.utility, first).demand_kw)
    yield METER_KEPT(), "deposit", {}, [breach, terms]
    yield METER_REMOVED(), "deposit", {"meter_removed": True}, [NO_SUPPLY(), terms]
    if (kva := state.supply.kva) and state.supply.transformer != "shared":
        # Bills depend only on whether the transformer gets smaller, so any smaller size will do.
        yield SMALLER(kva=kva), "transformer_change", {"kva": kva / 2}, [TRANSFORMER_TERMS()]


def _refusal_in(result: Result) -> Reason | None:
    for month in result.closed:
        for outcome in month.outcomes:
            if outcome.event_id == _CHOSEN and outcome.refusal:
                return outcome.refusal
    return result.hold.reason if result.hold else None
