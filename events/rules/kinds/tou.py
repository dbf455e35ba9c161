"""Asking for a time-of-use tariff, and leaving it (C4, C8)."""

from msgspec.structs import replace

from accounts.rules.choice import moved, ordinary_tariff
from accounts.rules.state import (
    State,
)
from events.rules.cycle import Cycle, Limit
from events.rules.facts import Event
from events.rules.kinds.kind import (
    CUSTOMER,
    IN_CLOSING_MONTH,
    declare,
)
from events.rules.staff_work import COLLECT_TOU_FEE, TOU_FEE
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.utilities import UTILITIES

MONTHS_BEFORE_EXIT = 12

NO_TOU_CHOICE = Message("no_tou_choice", "C4", _("Tariff {tariff} has no TOU tariff to choose."))
ALREADY_WAITING = Message("already_waiting", "C4", _("A TOU request is already waiting."))
NO_WAY_BACK = Message("no_way_back", "C8", _("There is no way back from tariff {tariff}."))
EXIT_TOO_SOON = Limit(
    "exit_too_soon",
    "C8",
    _("TOU can be left from its month {needed}; this is month {count}."),
)
LEFT_TOU = Message("left_tou", "C8", _("The customer asked on {on:date} to leave TOU."))


def _may_choose(state: State) -> bool:
    return state.tariff in UTILITIES[state.utility].may_choose_tou and not state.tou.waiting


@declare(
    "tou_request",
    _("TOU request"),
    _("The TOU tariff starts once the TOU meter is fitted. A fee is collected."),
    rule="C4",
    group=CUSTOMER,
    offered=_may_choose,
)
def tou_request(cycle: Cycle, event: Event) -> None:
    state = cycle.state
    if state.tariff not in cycle.utility.may_choose_tou:
        raise Refused(NO_TOU_CHOICE(tariff=cycle.utility.published(state.tariff)))
    if state.tou.waiting:
        raise Refused(ALREADY_WAITING())
    if not state.tou.fee_waived:
        cycle.notes.append(COLLECT_TOU_FEE(on=event.on, fees=[TOU_FEE]))
    tou = replace(state.tou, waiting=True, fee_paid=True, fee_waived=False)
    cycle.change(tou=tou, remembered="")


@declare(
    "tou_exit",
    _("Leaving TOU"),
    _("The ordinary tariff returns with the next month. It needs 12 months on TOU."),
    rule="C8",
    group=CUSTOMER,
    timing=IN_CLOSING_MONTH,
    offered=lambda state: state.tariff in UTILITIES[state.utility].may_leave_tou,
)
def tou_exit(cycle: Cycle, event: Event) -> None:
    tariff, since = cycle.state.tariff, cycle.state.tou.since
    if tariff not in cycle.utility.may_leave_tou:
        raise Refused(NO_WAY_BACK(tariff=cycle.utility.published(tariff)))
    count = cycle.month - since + 1 if since else 0
    if count < MONTHS_BEFORE_EXIT:
        cycle.over_limit(event, EXIT_TOO_SOON(needed=MONTHS_BEFORE_EXIT, count=count))
    moves_so_far = len(cycle.moves)

    def leave(ending: Cycle) -> None:
        if len(ending.moves) == moves_so_far:  # it lapses if the tariff changes first
            ordinary = ordinary_tariff(ending.state, ending.month + 1, ending.terms)
            ending.move(moved(ending.state, ordinary), LEFT_TOU(on=event.on))

    cycle.at_end(leave)
