"""Facts of an account that are well formed but probably a slip. They are stored, with a warning."""

from collections.abc import Iterator
from datetime import date

from accounts.rules.choice import billed_tariff
from accounts.rules.meters import EXPORT, REGISTERS_OF, Meter
from accounts.rules.opening import dials_in
from accounts.rules.state import State
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.records import Values
from tariffs.rules.kinds import TOU_TARIFFS

MONTHS_AHEAD = 13  # a deposit's return may be planned a year ahead
MONTHS_BACK = 12 * 30  # the oldest shipped edition is of 2000

DIAL_TOO_LONG = Message(
    "opening_dial_too_long",
    "R1",
    _("The opening dial {dial:number} is longer than the meter's {digits} digits."),
)
NO_DIAL = Message(
    "no_dial_given",
    "R1",
    _("The meter has no opening dial, so its first dial will need the previous one beside it."),
)
DIAL_NOT_USED = Message(
    "dial_not_used",
    "T3",
    _("The dial of {register:label} is not used: this meter ({meter:label}) has no such register."),
)
NO_SIZE = Message("transformer_of_no_size", "E3", _("The transformer's size is given as 0 kVA."))
METER_UNFIT = Message(
    "meter_unfit",
    "T3",
    _("This meter ({meter:label}) cannot measure tariff {tariff}, so its months will be held."),
)
FAR_DATE = Message(
    "far_date", "", _("{on:date} is years from today. Check the year, and whether it is Buddhist.")
)
FAR_MONTH = Message(
    "far_month",
    "",
    _("{month:month} is years from today. Check the year, and whether it is Buddhist."),
)
NOT_USED = Message("value_not_used", "", _("The value of {column} is not used here."))
_ONLY_ON_TOU = ("tou_basis", "tou_since")


def about_opening(values: Values, state: State, today: date) -> Iterator[Reason]:
    """`state` is the opening state that `values` give."""
    yield from about_values(values, state.meter, today)
    billed = billed_tariff(state, on_tou_meter=state.meter.kind == "tou")
    if state.tariff and not state.meter.can_measure(billed):
        yield METER_UNFIT(meter=state.meter.kind, tariff=values["tariff"])
    if state.tariff not in TOU_TARIFFS:
        yield from (NOT_USED(column=name) for name in _ONLY_ON_TOU if name in values)
    # An account in service may be read in quantities, so a meter number does not imply dials.
    read_by_dial = "digits" in values or ("meter_number" in values and not state.tariff)
    if read_by_dial and not state.dials and state.meter.kind != "unmetered":
        yield NO_DIAL()


def about_values(values: Values, meter: Meter, today: date) -> Iterator[Reason]:
    """For an account's or an event's values. `meter` is the one that the account then has."""
    for register, dial in (dials_in(values) or {}).items():
        if register not in REGISTERS_OF[meter.kind] and register not in ("kwh", EXPORT):
            yield DIAL_NOT_USED(register=register, meter=meter.kind)
        elif meter.digits and dial >= 10**meter.digits:
            yield DIAL_TOO_LONG(dial=dial, digits=meter.digits)
    if values.get("kva") == 0:
        yield NO_SIZE()
    for name in ("first_month", "tou_since", "estate_from"):
        if name in values and _is_far(values[name], today):
            yield FAR_MONTH(month=values[name])


def about_date(on: date, today: date) -> Iterator[Reason]:
    if _is_far(Month.containing(on), today):
        yield FAR_DATE(on=on)


def _is_far(month: Month, today: date) -> bool:
    return not -MONTHS_BACK <= month - Month.containing(today) <= MONTHS_AHEAD
