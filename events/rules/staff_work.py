"""The work that the rules ask of staff. Each message here becomes a task."""

from datetime import date

from accounts.rules.choice import WHILE_WAITING
from accounts.rules.state import ACTIVE, INTERRUPTIBLE, State
from billing.rules.dials import EXPORT_DIAL_UNUSABLE, PREVIOUS_DISAGREES, QUANTITY_DISAGREES
from billing.rules.doubts import DOUBTS
from formats.labels import labelled
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

INTERRUPTIBLE_TERM_MONTHS = 60  # K6
RELIEF_UNIT, FREE_RELIEF_MONTHS = "relief_unit", 12  # P1
DAYS_TO_ANSWER = 30  # the notice of a deposit's anniversary

FEES = labelled(
    tou_fee=_("TOU meter"),
    labour_fee=_("labour for changing the meter"),
    inspection_fee=_("inspection of the installation and the transformer"),
    new_customer_fee=_("a new customer's fees"),
    reconnection_fee=_("reconnection after non-payment"),
    deferral_fee=_("a second deferral of a disconnection"),
    meter_test_fee=_("test of a meter that proves right"),
)
TOU_FEE, LABOUR_FEE, INSPECTION_FEE, NEW_CUSTOMER_FEE = FEES[:4]
RECONNECTION_FEE, DEFERRAL_FEE, METER_TEST_FEE = FEES[4:]

FIT_TOU_METER = Message(
    "fit_tou_meter", "C7", _("Fit a TOU meter, at no charge to the customer, and enter the swap.")
)
FIT_REQUESTED_METER = Message(
    "fit_requested_meter", "C4", _("Fit the TOU meter that the customer asked for.")
)
SEND_RECLASSIFICATION = Message(
    "send_reclassification",
    "C3",
    _("Tell the customer that the tariff changed from {before} to {after} in {month:month}."),
)
SEND_ANNIVERSARY = Message(
    "send_anniversary",
    "E5",
    _(
        "Tell the customer that the deposit's year ended on {on:date}: "
        "a return now counts as a new customer."
    ),
)
SEND_BREACH = Message(
    "send_breach", "E5", _("Tell the customer that the deposit was breached on {on:date}.")
)
SEND_CORRECTION = Message(
    "send_correction", "E12", _("Tell the customer that these bills were corrected: {bills}.")
)
SEND_CORRECTIONS = Message(
    "send_corrections",
    "E12",
    _("The rates were corrected from {month:month}. Print and send the bills that were replaced."),
)
STRAY_CUT = Message(
    "stray_cut",
    "T6",
    _(
        "The cut reading of {on:date} came with request {event}, which is not approved for that "
        "day, and it counts on the bills. Remove it, unless the meter was really read then."
    ),
)
COLLECT_TOU_FEE = Message(
    "collect_tou_fee", "C4", _("Collect for the request of {on:date}: {fees:labels}.")
)
COLLECT_DEPOSIT_FEES = Message(
    "collect_deposit_fees", "E5", _("Collect for the work of {on:date}: {fees:labels}.")
)
COLLECT_BREACH_FEES = Message(
    "collect_breach_fees",
    "E5",
    _("Collect for the breach of {on:date}, within 15 days of its notice: {fees:labels}."),
)
COLLECT_ADVANCE = Message(
    "collect_advance",
    "P1",
    _("Collect {baht:baht} baht plus VAT before the unmetered supply starts on {on:date}."),
)
COLLECT_RECONNECTION_FEES = Message(
    "collect_reconnection_fees",
    "E6",
    _("Collect for the reconnection of {on:date}: {fees:labels}."),
)
COLLECT_PERMANENT_FEES = Message(
    "collect_permanent_fees",
    "E9",
    _("Collect for the permanent supply from {on:date}: {fees:labels}."),
)
COLLECT_TEST_FEE = Message(
    "collect_test_fee", "W3", _("Collect for the meter test of {on:date}: {fees:labels}.")
)
CHECK_CUT = Message(
    "check_cut", "N4", _("For the manager: look at the disconnection of {on:date}. {why:reason}")
)
INSPECT_WIRING = Message(
    "inspect_wiring",
    "E9",
    _("No inspection is on record for the permanent supply from {on:date}. Have it inspected."),
)
REMOVE_TOD_METER = Message(
    "remove_tod_meter",
    "E2",
    _("Take out the TOD meter that stayed beside the TOU meter of {on:date}, once it is read."),
)
CHECK_SCALED_DEMAND = Message(
    "check_scaled_demand",
    "E2",
    _(
        "The swap to TOU multiplied this bill's kW by {days}/{full_days}, since the month began "
        "on {on:date}, shortly before its reading day. Check the readings' dates."
    ),
)
EXPORT_WITHOUT_CONTRACT = Message(
    "export_without_contract",
    "G2",
    _("Look into {kwh:number} kWh of export read on {on:date}: no contract buys them."),
)
RELIEF_YEAR_ENDS = Message(
    "relief_year_ends",
    "P1",
    _("Tell the unit that its year of free supply ends with {month:month}. Later use is billed."),
)
DECIDE_ON_DEPOSIT = Message(
    "decide_on_deposit",
    "E5",
    _(
        "For the manager: the deposit's year ended on {on:date}, and the customer has neither "
        "returned nor terminated. Decide whether the supply goes on."
    ),
)
CHECK_METER = Message(
    "check_meter",
    "R2",
    _("Have the meter checked. The reader reported on {on:date}: {remark:label}."),
)
USE_WITHOUT_SUPPLY = Message(
    "use_without_supply",
    "T6",
    _("Look into {kwh:number} kWh read on {on:date}, when the account had no supply."),
)
CARRIED_UNBILLED = Message(
    "carried_unbilled",
    "E1",
    _("Look into {kwh:number} kWh carried forward: the account closed in {month:month} unbilled."),
)
UNSHARED_USE = Message(
    "unshared_use",
    "S2",
    _("Look into {kwh:number} kWh on this master in {month:month}; none of its meters had supply."),
)
REPORT_DEPOSIT = Message(
    "report_deposit", "E5", _("Report the deposit of {on:date} to the district.")
)
REPORT_TERMINATION = Message(
    "report_termination", "E7", _("Report the termination of {on:date} to the district.")
)
REVIEW_SECOND_TAKE = Message(
    "review_second_take",
    "K5",
    _("Review the contract: on {on:date} the customer again came down only to the maximum take."),
)
REVIEW_LOW_DEMAND = Message(
    "review_low_demand",
    "K5",
    _(
        "Review the contract: in {month:month} firm demand was again under the maximum take of "
        "{kw:number} kW."
    ),
)
REVIEW_TERM = Message(
    "review_term", "K6", _("Review the contract: its five years ended with {month:month}.")
)

# Made by an event, or by the deposit that it began, whether or not its month can be priced.
FROM_EVENTS = frozenset(
    message.code
    for message in (
        *(SEND_BREACH, REPORT_DEPOSIT, REPORT_TERMINATION, REVIEW_SECOND_TAKE),
        *(COLLECT_TOU_FEE, COLLECT_DEPOSIT_FEES, COLLECT_BREACH_FEES, COLLECT_ADVANCE),
        *(COLLECT_RECONNECTION_FEES, COLLECT_PERMANENT_FEES, REMOVE_TOD_METER, INSPECT_WIRING),
    )
)
# Made by a month of the fold, and closed when that month no longer gives them.
OF_A_MONTH = (DOUBTS | FROM_EVENTS).union(
    message.code
    for message in (
        *(SEND_RECLASSIFICATION, CARRIED_UNBILLED, REVIEW_LOW_DEMAND),
        *(USE_WITHOUT_SUPPLY, UNSHARED_USE, PREVIOUS_DISAGREES, QUANTITY_DISAGREES),
        *(EXPORT_WITHOUT_CONTRACT, EXPORT_DIAL_UNUSABLE, CHECK_SCALED_DEMAND),
    )
)


def months_later(day: date, months: int) -> date:
    return (Month.containing(day) + months).day(day.day)


def anniversary(state: State) -> date | None:
    return months_later(state.deposit.since, 12) if state.deposit else None


def standing_work(state: State, today: date) -> list[Reason]:
    """Tasks that last for as long as the present state asks for them."""
    work = []
    if state.meter.kind != "tou" and state.status == ACTIVE:
        if state.tariff in WHILE_WAITING:
            work.append(FIT_TOU_METER())
        elif state.tou.waiting:
            work.append(FIT_REQUESTED_METER())
    year_ends = anniversary(state)
    if year_ends and today > year_ends:
        work.append(SEND_ANNIVERSARY(on=year_ends))
        if (today - year_ends).days > DAYS_TO_ANSWER:
            work.append(DECIDE_ON_DEPOSIT(on=year_ends))
    grant = state.free_supply
    if grant and grant.since and state.month and state.status == ACTIVE:
        last = grant.since + (FREE_RELIEF_MONTHS - 1)
        if grant.through == last and last - 2 <= state.month <= last:
            work.append(RELIEF_YEAR_ENDS(month=last))
    contract = state.contract
    if contract and contract.kind == INTERRUPTIBLE and contract.first_month and state.month:
        last = contract.first_month + (INTERRUPTIBLE_TERM_MONTHS - 1)
        if state.month >= last:
            work.append(REVIEW_TERM(month=last))
    return work
