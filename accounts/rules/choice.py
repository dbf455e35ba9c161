"""The tariff that follows from an account's use, meter or request (C1, C4, C7, C8, E2, E9)."""

from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.record import run_before
from accounts.rules.state import State, Tou
from formats.labels import labelled
from formats.months import Month
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS, TOU_TARIFFS, class_of
from tariffs.rules.rates import Terms
from tariffs.rules.utilities import UTILITIES

USES = labelled(
    residential=_("residential"),
    home_business=_("home with a business"),
    business=_("business"),
    government=_("government"),
    lodging=_("lodging"),
    small_only=_("small general service only"),
    road_lighting=_("road lighting"),
    nonprofit=_("non-profit"),
    irrigation=_("irrigation"),
    temporary=_("temporary"),
)
COMMERCIAL_USES = frozenset({"business", "government", "lodging"})
ROAD_LIGHTING = "road_lighting"
ALWAYS_SMALL = ("small_only", ROAD_LIGHTING)
FIXED_TARIFF_OF = {
    **dict.fromkeys(ALWAYS_SMALL, "2.1"),
    "nonprofit": "6.1",
    "irrigation": "7.1",
    "temporary": "8",
}
HOME_TARIFFS = ("1.1.1", "1.1.2")
TOU_OF = {
    "1.1.1": "1.2",
    "1.1.2": "1.2",
    "2.1": "2.2",
    "3.1": "3.2",
    "4.1": "4.2",
    "6.1": "6.2",
    "7.1": "7.2",
}
ORDINARY_OF = {"2.2": "2.1", "6.2": "6.1", "7.2": "7.1"}
WHILE_WAITING = {"3.2": "3.1", "4.2": "3.1", "5.1": "5.2"}
RUN_MONTHS = 3


def moved(state: State, tariff: str) -> State:
    """The account on another tariff. Leaving TOU ends the count toward an exit (C8)."""
    tou = state.tou if tariff in TOU_TARIFFS else replace(state.tou, chosen=False, since=None)
    return replace(state, tariff=tariff, tou=tou, stand_in="")


def made_mandatory(state: State, tariff: str) -> State:
    return replace(moved(state, tariff), tou=replace(state.tou, chosen=False, waiting=False))


def tariff_for_use(state: State, expected_kw: Decimal, terms: Terms) -> str:
    use = state.use
    if use in FIXED_TARIFF_OF:
        return FIXED_TARIFF_OF[use]
    if use in ("residential", "home_business") and state.meter.is_small:
        return "1.1.1"
    if use == "residential":
        return "1.1.2"
    if use == "government" and UTILITIES[state.utility].government_class_6:
        return "6.1"
    if expected_kw < terms.demand_kw:
        return "2.1"
    if use == "lodging":
        return "5.1"
    return "3.2" if expected_kw < terms.large_kw else "4.2"


def picked_anew(state: State, expected_kw: Decimal, terms: Terms) -> State:
    """Pick the tariff afresh (C1). This ends a TOU request, remembered tariff or contract."""
    state = moved(state, tariff_for_use(state, expected_kw, terms))
    contract = None if state.running_contract else state.contract
    return replace(state, tou=Tou(since=state.tou.since), remembered="", contract=contract)


def after_change_of_use(state: State, use: str, expected_kw: Decimal, terms: Terms) -> State:
    """A change among business, government and lodging never moves to class 2 (E9); C6 does."""
    before, state = state.use, replace(state, use=use)
    if before == use:
        return state
    if before not in COMMERCIAL_USES or use not in COMMERCIAL_USES:
        return picked_anew(state, expected_kw, terms)
    if use == "lodging" and class_of(state.tariff) in ("3", "4"):
        return made_mandatory(state, "5.1")
    if before == "lodging" and class_of(state.tariff) == "5":
        return made_mandatory(state, "3.2")
    return state


def home_tariff_for_meter(state: State, month: Month, terms: Terms) -> str:
    """What a home gets when its meter changes size (E2), or when it leaves TOU (C8)."""
    if not state.meter.is_small:
        return "2.1" if state.use == "home_business" else "1.1.2"
    run = run_before(state, month, RUN_MONTHS)
    return "1.1.2" if run and all(e.kwh > terms.small_home_kwh for e in run) else "1.1.1"


def ordinary_tariff(state: State, month: Month, terms: Terms) -> str:
    return ORDINARY_OF.get(state.tariff) or home_tariff_for_meter(state, month, terms)


def billed_tariff(state: State, *, on_tou_meter: bool) -> str:
    """C7: what the account is billed on while its TOU meter is not yet in."""
    tariff = state.tariff
    if on_tou_meter or tariff not in WHILE_WAITING:
        return tariff
    if state.stand_in:
        return state.stand_in
    government = state.use == "government" and UTILITIES[state.utility].government_class_6
    return "6.1" if government and tariff == "4.2" else WHILE_WAITING[tariff]


def family_of(state: State, billed: str) -> str:
    """M3: demand charges of one family are not compared with those of another."""
    if billed not in DEMAND_TARIFFS:
        return ""
    contract = state.running_contract
    if contract:
        return contract.kind
    return "3.2" if billed == "4.2" else billed
