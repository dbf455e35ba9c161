"""The second step of a month: classification, the bill, and the state that the next starts from."""

from msgspec.structs import replace

from accounts.rules.choice import billed_tariff, family_of
from accounts.rules.classification import classify
from accounts.rules.record import forget_charges, with_entry
from accounts.rules.state import TERMINATED, Credit, Entry
from billing.rules.bill import Bill
from billing.rules.dials import ESTIMATE_LOWERED
from billing.rules.pricing import price
from billing.rules.quantities import full_days, is_scaled_unusually, tested_kw, total_kwh
from events.rules.cycle import Cycle
from events.rules.facts import MonthResult
from events.rules.kinds import contract_year
from events.rules.kinds.deposit import BILLED_ON_DEPOSIT, TARIFF_ON_DEPOSIT
from events.rules.measuring import apply, apply_closing_day
from events.rules.staff_work import CARRIED_UNBILLED, CHECK_SCALED_DEMAND, SEND_RECLASSIFICATION
from formats.money import ZERO
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS, TOU_TARIFFS

CARRY_DAYS = 7  # E1

CARRIED_FORWARD = Message(
    "carried_forward",
    "E1",
    _("No bill for {days} days of supply; the {kwh:number} kWh go on the next bill."),
)
MASTER_NOT_BILLED = Message(
    "master_not_billed", "S2", _("No bill: this is the master of separate meters.")
)
WAITS_FOR_METER = Message(
    "waits_for_meter", "C7", _("Billed on tariff {billed} until the TOU meter for {tariff} is in.")
)


def close(cycle: Cycle) -> MonthResult:
    """Raises `Refused` with the reason to hold the month, if it cannot be priced."""
    _classify(cycle)
    for event in cycle.after_classification:
        apply(cycle, event)
    notes: list[Reason] = list(cycle.bill_notes)
    tariff, bill = _tariff_to_bill(cycle, notes), None
    if _has_bill(cycle):
        bill = _bill(cycle, tariff, notes)
    _record(cycle, tariff, bill)
    if contract := cycle.state.running_contract:
        contract_year.end_month(cycle, contract, tariff, bill.kwh if bill else ZERO)
    return _end(cycle, bill)


def pass_through(cycle: Cycle, *, to_the_end: bool) -> MonthResult:
    """A month that is not being closed: its events take effect, and nothing is priced."""
    cycle.tested_kw = tested_kw(cycle.readings, cycle.terms)
    for event in cycle.after_classification:
        apply(cycle, event)
    if to_the_end:
        return _end(cycle, None)
    return MonthResult(cycle.month, cycle.state, None, cycle.outcomes, cycle.moves, cycle.notes)


def _classify(cycle: Cycle) -> None:
    cycle.tested_kw = tested_kw(cycle.readings, cycle.terms)
    if not cycle.had_supply:
        return
    cycle.state, moves = classify(
        cycle.state,
        cycle.month,
        cycle.terms,
        tested_kw=None if cycle.estimated else cycle.tested_kw,
        on_tou_meter=cycle.on_tou_meter,
        on_deposit=cycle.ends_on_deposit,
    )
    if moves:
        cycle.moves += moves
        cycle.notes.append(
            SEND_RECLASSIFICATION(before=moves[0].before, after=moves[-1].after, month=cycle.month)
        )


def _tariff_to_bill(cycle: Cycle, notes: list[Reason]) -> str:
    own = cycle.state.tariff
    if own not in DEMAND_TARIFFS:
        return own
    tariff = billed_tariff(cycle.state, on_tou_meter=cycle.on_tou_meter)
    if cycle.ends_on_deposit and tariff in DEMAND_TARIFFS:
        notes.append(BILLED_ON_DEPOSIT())
        return TARIFF_ON_DEPOSIT
    if tariff != own:
        published = cycle.utility.published
        notes.append(WAITS_FOR_METER(billed=published(tariff), tariff=published(own)))
    return tariff


def _has_bill(cycle: Cycle) -> bool:
    if not cycle.had_supply:
        if cycle.state.status != TERMINATED:
            cycle.change(carried=tuple(cycle.readings))
        elif kwh := total_kwh(cycle.readings):
            cycle.notes.append(CARRIED_UNBILLED(kwh=kwh, month=cycle.month))
        return False
    if cycle.shares_out:
        cycle.notes.append(MASTER_NOT_BILLED())
        return False
    meter = cycle.state.meter
    if meter.kind == "unmetered":
        return bool(cycle.unmetered)
    if cycle.first_from and meter.kind == "energy" and not (cycle.stopped or cycle.made_permanent):
        days = (cycle.ends_on - cycle.first_from).days
        if days <= CARRY_DAYS:
            cycle.notes.append(CARRIED_FORWARD(days=days, kwh=total_kwh(cycle.readings)))
            cycle.change(carried=tuple(cycle.readings))
            return False
    return True


def _bill(cycle: Cycle, tariff: str, notes: list[Reason]) -> Bill:
    family = family_of(cycle.state, tariff)
    if family and family != cycle.state.family:
        cycle.state = replace(forget_charges(cycle.state), family=family)
    if cycle.moves:
        notes += [move.reason for move in cycle.moves]
    if cycle.estimated:
        notes += [note for note in cycle.notes if note.code == ESTIMATE_LOWERED.code]
    bill = price(cycle, tariff, notes)
    if bill.demand and is_scaled_unusually(cycle):
        days, full = cycle.cycle_days, full_days(cycle)
        cycle.notes.append(CHECK_SCALED_DEMAND(days=days, full_days=full, on=cycle.starts_on))
    if cycle.supplied_from or cycle.stopped:
        first, last = cycle.days_of_supply()
        bill = replace(bill, detail=replace(bill.detail, starts_on=first, ends_on=last))
    state = cycle.state
    if state.credits or cycle.late_outages:
        waiting = [credit for credit in state.credits if credit.from_month > cycle.month]
        cycle.change(credits=(*waiting, *_late_credits(cycle, tariff, bill)))
    grant = state.free_supply
    if grant and grant.baht_left is not None:
        cycle.change(free_supply=replace(grant, baht_left=max(ZERO, grant.baht_left - bill.free)))
    return bill


def _late_credits(cycle: Cycle, tariff: str, bill: Bill) -> list[Credit]:
    """E13: what each late outage would have taken off the subtotal, in the order they came."""
    found, before = [], bill.subtotal
    for event in sorted(cycle.late_outages, key=lambda event: (event.credit_month, event.id)):
        assert event.credit_month is not None
        cycle.outage_minutes += event.values["minutes"]
        after = price(cycle, tariff, []).subtotal
        if after != before:
            from_month = max(event.credit_month, cycle.month + 1)
            found.append(Credit(cycle.month, from_month, before - after))
        before = after
    return found


def _record(cycle: Cycle, tariff: str, bill: Bill | None) -> None:
    """T8, and what leaves the window with this month (M3)."""
    state, month = cycle.state, cycle.month
    if cycle.forgets_window:
        state = forget_charges(state)
    entry = None
    if bill:
        forgotten = cycle.forgets_window or cycle.first_from
        charge = ZERO if forgotten or not bill.demand else bill.demand - bill.outage
        kwh = bill.kwh - total_kwh(cycle.temporary) if cycle.temporary else bill.kwh
        entry = Entry(month, kwh, cycle.tested_kw, charge, bill.estimated)
        if tariff in TOU_TARIFFS and state.tou.since is None:
            state = replace(state, tou=replace(state.tou, since=month))
    elif cycle.ends_on_deposit and not cycle.had_supply:
        entry = Entry(month, ZERO)
    if entry:
        state = replace(state, record=with_entry(state.record, entry, cycle.terms.window_months))
    cycle.state = state


def _end(cycle: Cycle, bill: Bill | None) -> MonthResult:
    for ending in cycle.endings:
        ending(cycle)
    if cycle.state.stand_in and cycle.state.meter.kind == "tou":
        cycle.change(stand_in="")
    if cycle.after_closing:
        apply_closing_day(cycle)
    state = replace(cycle.state, month=cycle.month, closed_on=cycle.ends_on)
    return MonthResult(cycle.month, state, bill, cycle.outcomes, cycle.moves, cycle.notes)
