"""Which requests an account's page offers. The rules still check each one when it is made."""

from collections.abc import Callable

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounts.rules.state import APPLIED, INTERRUPTIBLE, STANDBY, State
from events.rules.kinds.contracts import CLASSES
from events.rules.kinds.declared import KINDS, Kind
from tariffs.rules.kinds import DEMAND_TARIFFS, TEMPORARY_TARIFF, class_of
from tariffs.rules.utilities import UTILITIES

Test = Callable[[State], bool]

# A kind that is not listed here goes with the last group.
GROUPS = (
    (_("Supply"), "connect resume reconnect deposit deposit_breach disconnect terminate outage"),
    (_("Meter and transformer"), "meter_swap transformer_change voltage_change master_join "
                                 "master_leave reading_day_change route_change"),
    (_("Customer and tariff"), "transfer use_change make_permanent tou_request tou_exit "
                               "concession_change office_change"),
    (_("Corrections"), "details_correction correct_reading correct_opening correct_history"),
    (_("Special terms"), ""),
)  # fmt: skip
_GROUP_OF = {code: at for at, (_title, codes) in enumerate(GROUPS) for code in codes.split()}


def _may_sign(kind: str) -> Test:
    return lambda state: (
        state.contract is None
        and (state.status == APPLIED or class_of(state.tariff) in CLASSES[kind])
    )


def _runs(kind: str) -> Test:
    return lambda state: bool((contract := state.running_contract) and contract.kind == kind)


def _is_temporary(state: State) -> bool:
    return state.tariff == TEMPORARY_TARIFF


def _pays_for_demand(state: State) -> bool:
    return state.tariff in DEMAND_TARIFFS


_APPLIES: dict[str, Test] = {
    "deposit_breach": lambda state: state.has_supply,
    "make_permanent": lambda state: _is_temporary(state) and state.meter.kind != "unmetered",
    "unmetered_supply": lambda state: _is_temporary(state) and state.meter.kind == "unmetered",
    "free_supply": _is_temporary,
    "tou_request": lambda state: (
        state.tariff in UTILITIES[state.utility].may_choose_tou and not state.tou.waiting
    ),
    "tou_exit": lambda state: state.tariff in UTILITIES[state.utility].may_leave_tou,
    "maintenance": _pays_for_demand,
    "minimum_waiver": _pays_for_demand,
    "master_leave": lambda state: state.link is not None,
    "standby_start": _may_sign(STANDBY),
    "interruptible_start": _may_sign(INTERRUPTIBLE),
    "standby_change": _runs(STANDBY),
    "interruptible_change": _runs(INTERRUPTIBLE),
    "interruption": _runs(INTERRUPTIBLE),
    "contract_end": lambda state: state.contract is not None,
}


def offered(state: State) -> list[tuple[StrOrPromise, list[Kind]]]:
    kinds = [
        kind
        for code, kind in KINDS.items()
        if state.status in kind.allowed_in and (code not in _APPLIES or _APPLIES[code](state))
    ]
    groups = [
        (title, [kind for kind in kinds if _GROUP_OF.get(kind.code, len(GROUPS) - 1) == at])
        for at, (title, _codes) in enumerate(GROUPS)
    ]
    return [(title, members) for title, members in groups if members]
