"""A master meter and its meters, between measuring and pricing (S1, S2)."""

from collections.abc import Mapping
from decimal import Decimal

from billing.rules.netting import NETTED, SHARE_ADDED, metered_figures, netted, shares, with_share
from billing.rules.quantities import total_kwh
from events.rules.cycle import Cycle
from events.rules.staff_work import UNSHARED_USE
from formats.money import ZERO
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

MEMBER_UNREAD = Message(
    "member_unread",
    "S1",
    _("It depends on the meter of account {account}, which lacks a reading for {month:month}."),
)
SUBS_EXCEED_MASTER = Message(
    "subs_exceed_master",
    "S1",
    _(
        "The sub-meters ({accounts:labels}) used {subs:number} kWh, more than this master's "
        "{kwh:number}. Check their readings."
    ),
)
MOST_NAMED = 10


def settle(cycles: Mapping[str, Cycle], voltages: Mapping[str, str]) -> dict[str, Reason]:
    """Net and share the month's readings in place, and return who is held by another, and why.

    `voltages` has every member's voltage at the month's end, also of one that has no month yet.
    """
    under: dict[str, dict[str, list[str]]] = {}
    for number, cycle in sorted(cycles.items()):
        if link := cycle.state.link:
            under.setdefault(link.master, {"sub": [], "separate": []})[link.kind].append(number)
            if link.kind == "sub":
                cycle.master_voltage = voltages.get(link.master, "")
    metered = {number: _metered_kwh(cycle) for number, cycle in cycles.items()}
    masters = {number: meters for number, meters in under.items() if number in cycles}
    held: dict[str, Reason] = {}
    for master, meters in masters.items():
        if meters["sub"] and (reason := _net(master, meters["sub"], cycles, metered)):
            held[master] = reason
    left = {master: _metered_kwh(cycles[master]) for master in masters}
    for master, meters in masters.items():
        if separate := meters["separate"]:
            reason = held.get(master) or _unread([master, *separate], cycles)
            if reason:
                held.update({n: reason for n in (master, *separate) if cycles[n].had_supply})
            else:
                _share(master, left[master], separate, cycles, metered)
    return held


def _metered_kwh(cycle: Cycle) -> Decimal:
    """This month's alone: what was carried forward (E1) was netted in its own month."""
    readings = (*cycle.temporary, *cycle.readings)
    return total_kwh([reading for reading in readings if reading.read_on > cycle.starts_on])


def _unread(numbers: list[str], cycles: Mapping[str, Cycle]) -> Reason | None:
    for number in numbers:
        if cycles[number].unread:
            return MEMBER_UNREAD(account=number, month=cycles[number].month)
    return None


def _net(
    number: str, subs: list[str], cycles: Mapping[str, Cycle], metered: Mapping[str, Decimal]
) -> Reason | None:
    master, kwh = cycles[number], metered[number]
    if not master.had_supply:
        return None
    if reason := _unread(subs, cycles):
        return reason
    taken = ZERO
    for sub in subs:
        allowance = cycles[sub].state.concessions.army_kwh or ZERO
        taken += max(ZERO, metered[sub] - allowance)
    if taken > kwh:
        named = sorted(subs, key=metered.__getitem__, reverse=True)[:MOST_NAMED]
        return SUBS_EXCEED_MASTER(accounts=named, subs=taken, kwh=kwh)
    if taken:
        figures = metered_figures([*master.temporary, *master.readings])
        master.temporary = tuple(netted(r, kwh - taken, kwh) for r in master.temporary)
        master.readings = [
            netted(reading, kwh - taken, kwh) if reading.read_on > master.starts_on else reading
            for reading in master.readings
        ]
        master.bill_notes += (NETTED(kwh=kwh, subs=taken, **figures),)
    return None


def _share(
    number: str,
    kwh: Decimal,
    separate: list[str],
    cycles: Mapping[str, Cycle],
    metered: Mapping[str, Decimal],
) -> None:
    master = cycles[number]
    master.shares_out = True
    excess = kwh - sum(metered[meter] for meter in separate)
    supplied = [meter for meter in separate if cycles[meter].had_supply and cycles[meter].readings]
    if excess <= 0:
        return
    if not supplied:
        master.notes.append(UNSHARED_USE(kwh=excess, month=master.month))
        return
    used = [metered[meter] for meter in supplied]
    parts = shares(excess, used, in_proportion=master.state.shares_in_proportion)
    in_all = sum(used)
    for meter, share in zip(supplied, parts, strict=True):
        cycle = cycles[meter]
        figures = metered_figures([*cycle.temporary, *cycle.readings])
        cycle.readings = with_share(cycle.readings, share)
        if master.state.shares_in_proportion and in_all:
            figures |= {"own": metered[meter], "all": in_all}
        else:
            figures["meters"] = len(used)
        note = SHARE_ADDED(share=share, excess=excess, master=number, master_kwh=kwh, **figures)
        cycle.bill_notes += (note,)
