"""Who the customer is, what the supply is for (E8, E9, D), and the office's own changes."""

from msgspec.structs import replace

from accounts.rules.choice import after_change_of_use
from accounts.rules.opening import VETERAN_OR_ARMY, concessions_with, given_in
from accounts.rules.record import emptied
from accounts.rules.roles import (
    NOBODY,
)
from accounts.rules.state import (
    ACTIVE,
    APPLIED,
    DISCONNECTED,
    Link,
)
from events.rules.cycle import Cycle, expected_kw
from events.rules.facts import Event
from events.rules.kinds.columns import columns
from events.rules.kinds.kind import (
    CONNECTED,
    CORRECTIONS,
    CUSTOMER,
    EQUIPMENT,
    OPEN,
    declare,
)
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

NOT_ON_DEPOSIT = (APPLIED, ACTIVE, DISCONNECTED)  # route and reading day stay fixed (ง.4.2.3)

NOT_BY_CHANGE_OF_USE = Message(
    "not_by_change_of_use",
    "E9",
    _(
        "A change of use cannot lead to or from temporary supply. Make the "
        "supply permanent instead."
    ),
)
USE_CHANGED = Message("use_changed", "E9", _("The use changed from {before:label} to {use:label}."))
HAS_NO_MASTER = Message("has_no_master", "S1", _("The account is not under a master meter."))


@declare(
    "transfer",
    _("Ownership transfer"),
    _(
        "The whole month is billed to the new owner. With an official document, the tariff is"
        " picked anew."
    ),
    rule="E8",
    group=CUSTOMER,
    allowed_in=CONNECTED,
    columns=columns("name documented juristic use expected_kw"),
)
def transfer(cycle: Cycle, event: Event) -> None:
    state, values = cycle.state, event.values
    name = values.get("name", state.holder.name)
    kept = replace(state.concessions, welfare_card=False, veteran=False, army_kwh=None)
    cycle.change(
        holder=replace(state.holder, name=name, owner=f"{event.on} {name}"),
        concessions=concessions_with(kept, values),
        export=None,
    )
    if values.get("documented"):
        cycle.state = replace(emptied(cycle.state), use=values.get("use", state.use))
        cycle.pick_tariff(expected_kw(event))


@declare(
    "use_change",
    _("Change of use"),
    _("The supply is used for something else, which may change the tariff."),
    rule="E9",
    group=CUSTOMER,
    columns=columns("use expected_kw"),
    needs_a_value=True,
)
def use_change(cycle: Cycle, event: Event) -> None:
    before = cycle.state.use
    use = event.values.get("use", before)
    if "temporary" in (before, use):
        raise Refused(NOT_BY_CHANGE_OF_USE())
    state = after_change_of_use(cycle.state, use, expected_kw(event), cycle.terms)
    cycle.move(state, USE_CHANGED(before=before, use=use))


@declare(
    "concession_change",
    _("Change of concessions"),
    _("Give only what changes."),
    rule="D",
    group=CUSTOMER,
    allowed_in=OPEN,
    columns=columns(
        "juristic welfare_card veteran army_kwh estate_from season minimum_exempt life_support"
    ),
    needs_a_value=True,
)
def concession_change(cycle: Cycle, event: Event) -> None:
    concessions = concessions_with(cycle.state.concessions, event.values)
    if concessions.veteran and concessions.army_kwh:
        raise Refused(VETERAN_OR_ARMY())
    cycle.change(concessions=concessions, **given_in(event.values, ("season", "minimum_exempt")))


@declare(
    "route_change",
    _("Change of route"),
    _("The meter is read on another route of the same office."),
    rule="A",
    group=EQUIPMENT,
    allowed_in=NOT_ON_DEPOSIT,
    approver=NOBODY,
    columns=columns("route!"),
)
@declare(
    "office_change",
    _("Change of office"),
    _("Another office takes the account over, with its open tasks."),
    rule="A",
    group=CUSTOMER,
    allowed_in=OPEN,
    columns=columns("office! route"),
)
@declare(
    "details_correction",
    _("Correction of name or address"),
    _("For a mistake in the name or address. A new owner is a transfer."),
    rule="E12",
    group=CORRECTIONS,
    allowed_in=OPEN,
    columns=columns("name address"),
    needs_a_value=True,
)
def change_holder(cycle: Cycle, event: Event) -> None:
    """A new route or office, or a corrected name or address. The owner stays the same."""
    cycle.change(holder=replace(cycle.state.holder, **event.values))


@declare(
    "reading_day_change",
    _("Change of reading day"),
    _("The new reading day applies from the next billing month."),
    rule="T5",
    group=EQUIPMENT,
    allowed_in=NOT_ON_DEPOSIT,
    columns=columns("reading_day!"),
)
def reading_day_change(cycle: Cycle, event: Event) -> None:
    """This month's dates are already fixed, so it applies from the next."""
    cycle.change(reading_day=event.values["reading_day"])


@declare(
    "master_join",
    _("Joining a master meter"),
    _("The meter is billed together with a master meter."),
    rule="S1",
    group=EQUIPMENT,
    allowed_in=OPEN,
    columns=columns("master! link!"),
)
def master_join(cycle: Cycle, event: Event) -> None:
    cycle.change(link=Link(event.values["master"], event.values["link"]))


@declare(
    "master_leave",
    _("Leaving a master meter"),
    _("The meter is billed on its own again."),
    rule="S1",
    group=EQUIPMENT,
    allowed_in=OPEN,
    offered=lambda state: state.link is not None,
)
def master_leave(cycle: Cycle, event: Event) -> None:
    if cycle.state.link is None:
        raise Refused(HAS_NO_MASTER())
    cycle.change(link=None)
