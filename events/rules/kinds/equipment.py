"""Changes of meter, transformer and voltage (E2 to E4)."""

from accounts.rules.choice import HOME_TARIFFS, billed_tariff, home_tariff_for_meter, moved
from accounts.rules.meters import Registers
from accounts.rules.opening import UNMETERED_IS_TEMPORARY, dials_in, meter_with, supply_with
from accounts.rules.roles import (
    MANAGER,
    NOBODY,
)
from accounts.rules.state import (
    ACTIVE,
    APPLIED,
    ON_DEPOSIT,
    STATUSES,
    State,
)
from billing.rules.period import Change
from events.rules import findings
from events.rules.cycle import Cycle
from events.rules.facts import Event
from events.rules.kinds.columns import NEW_METER, columns
from events.rules.kinds.kind import (
    ALWAYS,
    CORRECTIONS,
    EQUIPMENT,
    IN_CLOSING_MONTH,
    Before,
    Depends,
    declare,
)
from events.rules.staff_work import REMOVE_TOD_METER
from formats.money import ZERO
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

FREE_MOVE_DAYS = 2  # of the reading day, that a swap may make without a manager (ง.14)

NO_METER_ON_SITE = Message(
    "no_meter_on_site", "E5", _("The meter was removed when the account went on deposit.")
)
CANNOT_MEASURE = Message(
    "cannot_measure", "E2", _("The new meter ({meter:label}) cannot measure tariff {tariff}.")
)
METER_SIZE_CHANGED = Message(
    "meter_size_changed", "E2", _("The meter was changed to {amps} A, {phases}-phase.")
)
SAME_SIZE = Message("same_size", "E3", _("The transformer is already {kva:number} kVA."))
SAME_VOLTAGE = Message("same_voltage", "E4", _("The account is already on {voltage:label}."))


def _side_by_side(state: State, event: Event) -> bool:
    """TOD to TOU: the old meter stays until the month's regular reading (ง.14)."""
    return state.meter.kind == "tod" and event.values.get("meter") == "tou"


def _approver(event: Event, before: Before) -> str:
    day = event.values.get("reading_day")
    return MANAGER if day and abs(day - before().reading_day) > FREE_MOVE_DAYS else NOBODY


@declare(
    "meter_swap",
    _("Meter swap"),
    _("Record the old meter's last reading and the meter that takes its place."),
    rule="E2",
    group=EQUIPMENT,
    allowed_in=(ACTIVE, ON_DEPOSIT),
    approver=Depends("nobody; manager if the reading day moves by more than 2 days", _approver),
    columns=columns(f"meter amps phases ct reading_day {NEW_METER}"),
    cut=Depends("yes, except TOD to TOU", lambda state, event: not _side_by_side(state, event)),
)
def meter_swap(cycle: Cycle, event: Event) -> None:
    state, side_by_side = cycle.state, _side_by_side(cycle.state, event)
    old, new = state.meter, meter_with(state.meter, event.values)
    if not state.has_supply:
        raise Refused(NO_METER_ON_SITE())
    if new.kind == "unmetered" and old.kind != "unmetered":
        raise Refused(UNMETERED_IS_TEMPORARY())
    billed = billed_tariff(state, on_tou_meter=old.kind == "tou")
    # A contract signed earlier in this month has not been judged yet.
    signed = any(earlier.kind.endswith("_start") for earlier in cycle.after_classification)
    awaited = side_by_side and bool(state.tou.waiting or state.contract or state.stand_in or signed)
    if not new.can_measure(billed) and not awaited:
        raise Refused(CANNOT_MEASURE(meter=new.kind, tariff=cycle.utility.published(billed)))

    dials = dials_in(event.values)
    if side_by_side:
        cycle.old_meter = old
        cycle.notes.append(REMOVE_TOD_METER(on=event.on))
        cycle.at_end(lambda ending: _retire_old_meter(ending, dials))
    else:
        cycle.old_meter = None
        cycle.change(dials=dials, estimates=None)
    if old.kind == "demand" and new.kind == "tou" and cycle.was_read:
        cycle.scheduled_on = cycle.scheduled_on or cycle.month.day(state.reading_day)
    cycle.change(meter=new)
    if not state.deposit:  # ง.4.2.3
        cycle.change(reading_day=event.values.get("reading_day", state.reading_day))
    home = state.tariff in HOME_TARIFFS or (state.tariff == "2.1" and state.use == "home_business")
    if home and old.is_small != new.is_small:
        tariff = home_tariff_for_meter(cycle.state, cycle.month, cycle.terms)
        cycle.move(moved(cycle.state, tariff), METER_SIZE_CHANGED(amps=new.amps, phases=new.phases))


def _retire_old_meter(cycle: Cycle, new_dials: Registers | None) -> None:
    if cycle.old_meter:
        cycle.change(dials=new_dials, estimates=None)


@declare(
    "transformer_change",
    _("Transformer change"),
    _("The transformer becomes larger or smaller, on the same voltage."),
    rule="E3",
    group=EQUIPMENT,
    columns=columns("kva!"),
    cut=ALWAYS,
)
def transformer_change(cycle: Cycle, event: Event) -> None:
    supply = cycle.state.supply
    kva = event.values.get("kva", supply.kva)
    if kva == supply.kva:
        raise Refused(SAME_SIZE(kva=kva or ZERO))
    larger = (kva or ZERO) > (supply.kva or ZERO)
    cycle.changes += (Change(event.on, len(cycle.readings), supply.voltage, larger),)
    cycle.forgets_window |= not larger
    cycle.change(supply=supply_with(supply, event.values))


@declare(
    "voltage_change",
    _("Voltage change"),
    _("The month is billed in two parts, one on each voltage."),
    rule="E4",
    group=EQUIPMENT,
    columns=columns("voltage! transformer kva low_side"),
    cut=ALWAYS,
)
def voltage_change(cycle: Cycle, event: Event) -> None:
    supply = cycle.state.supply
    if event.values.get("voltage", supply.voltage) == supply.voltage:
        raise Refused(SAME_VOLTAGE(voltage=supply.voltage))
    cycle.changes += (Change(event.on, len(cycle.readings), supply.voltage),)
    cycle.forgets_window = True
    cycle.change(supply=supply_with(supply, event.values))


@declare(
    "metering_change",
    _("Change of metering"),
    _("The transformer's owner, the side that is metered or the CT changes, at the same voltage."),
    rule="Q1",
    group=EQUIPMENT,
    columns=columns("transformer low_side ct"),
    cut=ALWAYS,
    needs_a_value=True,
)
def metering_change(cycle: Cycle, event: Event) -> None:
    """ง.13. Later readings bear the loss, or no longer do; the month is not split."""
    state = cycle.state
    supply, meter = supply_with(state.supply, event.values), meter_with(state.meter, event.values)
    cycle.change(supply=supply, meter=meter)


@declare(
    findings.KIND,
    _("Faulty or unread meter"),
    _(
        "The meter ran slow, fast or not at all, or could not be read. Its readings in those "
        "months are corrected, and their bills replaced. Date it on the day of the finding."
    ),
    rule="F1",
    group=CORRECTIONS,
    allowed_in=STATUSES,
    offered=lambda state: state.status != APPLIED,
    columns=columns("from_month! to_month! method! error_percent kwh tampering"),
    timing=IN_CLOSING_MONTH,
)
def meter_fault(cycle: Cycle, event: Event) -> None:
    """It has acted by now, on the readings before it: see `events.rules.findings`."""
    if cycle.findings and (refusal := cycle.findings.refusals.get(event.id)):
        raise Refused(refusal)
    event.values.get("tampering")  # it is shown on the request and the letter, so not unused
