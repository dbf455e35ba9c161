"""The minimum charge (M, ง.10)."""

from decimal import Decimal

from accounts.rules.state import STANDBY, Entry, State
from billing.rules.bill import Line, LineKind
from billing.rules.period import Period
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Edition, Terms

MINIMUM = LineKind(
    "minimum",
    "M2",
    "minimum",
    "baht",
    _(
        "Minimum charge: the floor of {floor:baht} baht, set by the demand charge of "
        "{month:month}, less this month's demand and energy charges of {charged:baht} baht"
    ),
)
STANDBY_FLOOR = LineKind(
    "standby_floor",
    "K1",
    "minimum",
    "kw",
    _(
        "Minimum charge: the contract demand at the standby rate, {floor:baht} baht, less this "
        "month's demand and energy charges of {charged:baht} baht"
    ),
)
NONE_IN_FIRST_MONTH = Message("no_minimum_first", "M4", _("No minimum charge in a first month."))
NONE_AFTER_CHANGE = Message(
    "no_minimum_change",
    "M4",
    _("No minimum charge in the month of a smaller transformer or a new voltage."),
)
NONE_AT_TERMINATION = Message(
    "no_minimum_termination", "M4", _("No minimum charge in the month of termination.")
)
NONE_IN_MAINTENANCE = Message(
    "no_minimum_maintenance", "E10", _("No minimum charge during an approved maintenance stop.")
)
WAIVED = Message("no_minimum_waiver", "E11", _("The minimum charge is waived for this month."))
EXEMPT = Message("no_minimum_exempt", "M4", _("This account is exempt from the minimum charge."))
NONE_ON_STANDBY = Message(
    "no_minimum_standby", "K1", _("No minimum charge under a standby contract.")
)
NONE_YET = Message("no_minimum_yet", "X3", _("No minimum charge before {month:month}."))


def _in_season(month: Month, season: tuple[int, int]) -> bool:
    first, last = season
    return (month.number - first) % 12 <= (last - first) % 12


def highest_in_window(state: State, month: Month, terms: Terms) -> Entry | None:
    """The recorded month with the greatest demand charge that counts for `month` (M1, M5)."""
    since, season = month - terms.window_months, state.season
    window = [
        entry
        for entry in reversed(state.record)  # on a tie take the latest, which counts longest
        if entry.demand_charge
        and since < entry.month <= month
        and (season is None or _in_season(entry.month, season) == _in_season(month, season))
    ]
    return max(window, key=lambda entry: entry.demand_charge, default=None)


def floor_for(state: State, month: Month, terms: Terms) -> Decimal:
    """The floor that the record sets for `month`."""
    entry = highest_in_window(state, month, terms)
    return hundredths(entry.demand_charge * terms.floor_share) if entry else ZERO


def minimum_lines(
    period: Period,
    notes: list[Reason],
    *,
    demand: Decimal,
    outage: Decimal,
    energy: Decimal,
    service: Decimal,
) -> list[Line]:
    """M2. This month's own demand charge cannot raise the floor above what it pays anyway."""
    state, month, terms = period.state, period.month, period.terms
    entry = highest_in_window(state, month, terms)
    floor = floor_for(state, month, terms)
    if entry is None or floor <= demand - outage + energy + service:
        return []
    if excuse := _excuse(period):
        notes.append(excuse)
        return []
    line = MINIMUM.explained(
        entry.demand_charge,
        terms.floor_share,
        amount=floor - demand - energy,
        floor=floor,
        month=entry.month,
        charged=demand + energy,
    )
    return [line]


def standby_floor_lines(
    period: Period, edition: Edition, notes: list[Reason], *, charged: Decimal
) -> list[Line]:
    """K1. Only TOD's cheap partial-peak kW can take the charges under the manual's floor."""
    contract = period.state.running_contract
    if contract is None or contract.kind != STANDBY:
        return []
    voltage = period.master_voltage or period.state.supply.voltage
    rate = edition.row(f"{STANDBY}-{contract.option}", voltage).rate("contract_demand")
    floor = hundredths(contract.kw * rate)
    if floor <= charged:
        return []
    if (excuse := _excuse(period)) and excuse.message is not NONE_ON_STANDBY:
        notes += [] if excuse in notes else [excuse]
        return []
    notes[:] = [note for note in notes if note.message is not NONE_ON_STANDBY]
    amount = floor - charged
    return [STANDBY_FLOOR.explained(contract.kw, rate, amount=amount, floor=floor, charged=charged)]


def _excuse(period: Period) -> Reason | None:
    state, month, begins = period.state, period.month, period.terms.minimum_from
    contract = state.running_contract
    excuses = (
        (period.first_from, NONE_IN_FIRST_MONTH()),
        (period.forgets_window, NONE_AFTER_CHANGE()),
        (period.terminated_on, NONE_AT_TERMINATION()),
        (period.in_maintenance, NONE_IN_MAINTENANCE()),
        (state.waived_through and month <= state.waived_through, WAIVED()),
        (state.minimum_exempt, EXEMPT()),
        (contract and contract.kind == STANDBY, NONE_ON_STANDBY()),
        (begins and month < begins, NONE_YET(month=begins)),
    )
    return next((reason for applies, reason in excuses if applies), None)
