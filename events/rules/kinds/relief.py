"""Outages, maintenance stops and waivers: what eases a demand charge (B4, E10, E11, E13)."""

from accounts.rules.record import highest_kw_of_year
from accounts.rules.roles import (
    DEPARTMENT_DIRECTOR,
    DIVISION_DIRECTOR,
    NOBODY,
)
from accounts.rules.state import (
    ACTIVE,
    ON_DEPOSIT,
    Maintenance,
    State,
)
from events.rules.cycle import Cycle, Limit
from events.rules.facts import Event
from events.rules.kinds.columns import columns
from events.rules.kinds.kind import (
    AFTER_CLASSIFICATION,
    CONNECTED,
    IN_CLOSING_MONTH,
    SUPPLY,
    declare,
)
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS

SHORT_OUTAGE_MINUTES = 15
LARGE_PLANT_KW = 3000

NOT_BEFOREHAND = Limit(
    "maintenance_not_beforehand",
    "E10",
    _("A maintenance stop must be requested beforehand; this one was requested on {on:date}."),
)
OVER_YEARLY_LIMIT = Limit(
    "maintenance_over_limit",
    "E10",
    _(
        "With a highest demand of {kw:number} kW, a year allows {most} stop(s) and {most} "
        "month(s) in all; this request would make {stops} and {months}."
    ),
)


def _pays_for_demand(state: State) -> bool:
    return state.tariff in DEMAND_TARIFFS


@declare(
    "outage",
    _("Outage"),
    _("An outage of more than 15 minutes reduces the month's demand charge."),
    rule="B4",
    group=SUPPLY,
    allowed_in=(ACTIVE, ON_DEPOSIT),
    approver=NOBODY,
    columns=columns("minutes!"),
    timing=IN_CLOSING_MONTH,
)
def outage(cycle: Cycle, event: Event) -> None:
    minutes = event.values["minutes"]
    if minutes <= SHORT_OUTAGE_MINUTES:
        return
    if event.credit_month:
        cycle.late_outages += (event,)
    else:
        cycle.outage_minutes += minutes


@declare(
    "maintenance",
    _("Maintenance stop"),
    _("A planned stop of the plant. It must be requested beforehand."),
    rule="E10",
    approver=DIVISION_DIRECTOR,
    columns=columns("months"),
    timing=AFTER_CLASSIFICATION,
    offered=_pays_for_demand,
)
def maintenance(cycle: Cycle, event: Event) -> None:
    if event.requested_on and event.requested_on > event.on:
        cycle.over_limit(event, NOT_BEFOREHAND(on=event.requested_on))
    month, before, asked = cycle.month, cycle.state.maintenance, event.values.get("months", 1)
    stops, months, through = 1, asked, month + (asked - 1)
    if before:
        through = max(through, before.through)
        if before.year == month.year:
            stops, months = before.stops + 1, before.months + asked
    kw = highest_kw_of_year(cycle.state, month, cycle.tested_kw)
    most = 2 if kw >= LARGE_PLANT_KW else 1
    if months > most:  # a stop lasts a month or more, so this limits the stops too
        cycle.over_limit(event, OVER_YEARLY_LIMIT(kw=kw, most=most, stops=stops, months=months))
    cycle.change(maintenance=Maintenance(month.year, stops, months, through))


@declare(
    "minimum_waiver",
    _("Waiver of the minimum charge"),
    _("No minimum charge for some months, for a stated reason such as a fire."),
    rule="E11",
    allowed_in=CONNECTED,
    approver=DEPARTMENT_DIRECTOR,
    columns=columns("months"),
    timing=IN_CLOSING_MONTH,
    needs_reason=True,
    offered=_pays_for_demand,
)
def minimum_waiver(cycle: Cycle, event: Event) -> None:
    through = cycle.month + (event.values.get("months", 1) - 1)
    cycle.change(waived_through=max(through, cycle.state.waived_through or through))
