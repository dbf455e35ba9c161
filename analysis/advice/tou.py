"""Would time-of-use rates have been cheaper? (C4)"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.choice import TOU_OF
from accounts.rules.meters import REGISTERS_OF, Measured, Registers
from accounts.rules.state import ACTIVE
from analysis.advice.choices import FEWEST_MONTHS, NO_BILLS, YEAR, Advice, Choice, compared
from analysis.rules.variants import Life, bills_in, with_state
from billing.rules.profiles.profile import DEMAND_MINUTES, Profile, registers
from billing.rules.readings import Figures, Reading
from events.rules.facts import Event
from events.rules.fold import work_out
from events.rules.kinds.tou import ALREADY_WAITING, MONTHS_BEFORE_EXIT, NO_TOU_CHOICE
from events.rules.measuring import A_DAY, WRONG_STATUS
from formats.money import hundredths
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import TOU_TARIFFS
from tariffs.rules.utilities import UTILITIES

# These events may pick a new tariff. If it stays the same, their months can still be compared.
PICKS_TARIFF = frozenset({"transfer", "use_change"})
# These leave the meter and the supply alone.
HARMLESS = PICKS_TARIFF | (
    {"outage", "details_correction", "route_change", "office_change", "reading_day_change"}
    | {"maintenance", "minimum_waiver", "concession_change"}
)
_LAST_RECORDED = 2**62

ALREADY_ON_TOU = Message("advice_on_tou", "", _("The account is already on a TOU tariff."))
TOO_FEW_MONTHS = Message(
    "advice_tou_few_months",
    "",
    _(
        "There is too little data: it takes a load profile, or {needed} months in a row that were "
        "really read and had no change of supply. There are {count}."
    ),
)
CHEAPER = Message(
    "advice_tou_cheaper", "", _("TOU would have saved {baht:baht} baht in {count} month(s).")
)
DEARER = Message(
    "advice_tou_dearer", "", _("TOU would have cost {baht:baht} baht more in {count} month(s).")
)
BREAKS_EVEN = Message(
    "advice_tou_breaks_even",
    "",
    _("TOU pays if at least {percent}% of the kWh are used off-peak."),
)
ALWAYS_CHEAPER = Message(
    "advice_tou_always", "", _("TOU costs no more even if all the kWh are used in peak hours.")
)
NEVER_CHEAPER = Message(
    "advice_tou_never", "", _("TOU costs more even if all the kWh are used off-peak.")
)
ON_TOU = Message("advice_tou_choice", "", _("Tariff {tariff}"))
AT_SHARE = Message("advice_tou_at_share", "", _("Tariff {tariff}, with {percent}% used off-peak"))
SAME_USE = Message(
    "advice_tou_same_use",
    "",
    _("The same kWh as from {first:month} to {last:month}, at the rates of those months."),
)
FROM_PROFILE = Message(
    "advice_tou_profile",
    "T4",
    _("Use is split into peak and off-peak as the load profile or the TOU registers show."),
)
ONE_SHARE = Message(
    "advice_tou_one_share",
    "",
    _(
        "With no load profile, every month is given the same off-peak share, and its highest kW "
        "is taken to fall in peak hours."
    ),
)
PAYS_FEE = Message(
    "advice_tou_fee",
    "C4",
    _("The customer pays the TOU fee, which is not counted here. TOU starts with the TOU meter."),
)
STAYS_A_YEAR = Message(
    "advice_tou_year", "C8", _("The account must stay on TOU for at least {months} months.")
)
FOR_GOOD = Message("advice_tou_for_good", "C8", _("There is no way back to tariff {tariff}."))


def advise_on_tou(life: Life, profiles: Sequence[Profile]) -> Advice:
    if not life.months:
        return Advice(NO_BILLS())
    state = life.months[-1].state
    utility = UTILITIES[state.utility]
    if state.tariff in TOU_TARIFFS:
        return Advice(ALREADY_ON_TOU())
    if state.status != ACTIVE:
        return Advice(WRONG_STATUS(status=state.status))
    if state.tariff not in utility.may_choose_tou:
        return Advice(NO_TOU_CHOICE(tariff=utility.published(state.tariff)))
    if state.tou.waiting:
        return Advice(ALREADY_WAITING())
    metered = _steady_months(life, TOU_OF[state.tariff])
    try:
        if known := _latest_known_split(life, metered, profiles):
            return _from_split(life, metered, known)
        if len(metered) < FEWEST_MONTHS:
            return Advice(TOO_FEW_MONTHS(needed=FEWEST_MONTHS, count=len(metered)))
        return _break_even(life, metered)
    except Refused as refusal:
        return Advice(refusal.reason)


def _from_split(
    life: Life, metered: Mapping[Month, Measured], used: Mapping[Month, Registers]
) -> Advice:
    choice = _choice(life, metered, used)
    verdict = (CHEAPER if choice.saving > 0 else DEARER)(baht=abs(choice.saving), count=len(used))
    return Advice(verdict, [choice], [SAME_USE(first=min(used), last=max(used)), FROM_PROFILE()])


def _break_even(life: Life, metered: Mapping[Month, Measured]) -> Advice:
    def at(percent: int) -> Choice:
        used = {month: split(read, Decimal(percent) / 100) for month, read in metered.items()}
        return _choice(life, metered, used, percent)

    percent = bisect_left(range(101), True, key=lambda percent: at(percent).saving >= 0)
    verdict = {0: ALWAYS_CHEAPER(), 101: NEVER_CHEAPER()}.get(percent, BREAKS_EVEN(percent=percent))
    assumptions = [SAME_USE(first=min(metered), last=max(metered)), ONE_SHARE()]
    return Advice(verdict, [at(min(percent, 100))], assumptions)


def split(read: Measured, off_peak_share: Decimal) -> Registers:
    """The reading as a TOU meter would have given it."""
    off_peak = hundredths(read.kwh * off_peak_share)
    used = {"peak_kwh": read.kwh - off_peak, "off_peak_kwh": off_peak}
    others = {"peak_kw": read.kw, "kvar": read.kvar}
    return used | {name: value for name, value in others.items() if value is not None}


def _choice(
    life: Life,
    metered: Mapping[Month, Measured],
    used: Mapping[Month, Registers],
    percent: int | None = None,
) -> Choice:
    """The months again, with a TOU meter from their start and a request on their first day."""
    first, last, actual = min(used), max(used), bills_in(life.results[life.number])
    member = life.before(first)
    request = Event(-1, "tou_request", actual[first].detail.starts_on + A_DAY)
    # Picking the tariff afresh ends TOU, so assume that the customer asks again that day.
    again = [
        Event(_LAST_RECORDED + event.id, "tou_request", event.on)
        for event in member.events
        if event.kind in PICKS_TARIFF and event.on >= request.on
    ]
    readings = [
        Reading(month, metered[month].read_on, Figures(figures), confirmed=True)
        for month, figures in used.items()
    ]
    changed = replace(
        with_state(member, meter=replace(member.state.meter, kind="tou"), estimates=None),
        events=[request, *member.events, *again],
        readings=[*(r for r in member.readings if r.month < first), *readings],
    )
    result = life.rework(changed, first, last)
    if result.hold:
        raise Refused(result.hold.reason)
    tariff, utility = life.months[-1].state.tariff, UTILITIES[member.state.utility]
    name = utility.published(TOU_OF[tariff])
    way_back = FOR_GOOD(tariff=utility.published(tariff))
    if TOU_OF[tariff] in utility.may_leave_tou:
        way_back = STAYS_A_YEAR(months=MONTHS_BEFORE_EXIT)
    title = ON_TOU(tariff=name) if percent is None else AT_SHARE(tariff=name, percent=percent)
    months = compared(list(used), actual, bills_in(result))
    return Choice(title, months, [PAYS_FEE(), way_back], "tou_request")


def _steady_months(life: Life, tou_tariff: str) -> dict[Month, Measured]:
    """The last months in a row that one real reading measured, with nothing else going on."""
    year, found = life.months[-YEAR:], {}
    member = life.before(year[0].month)
    kinds = {event.id: event.kind for event in member.events}
    # Alone, so that the readings are as metered, before a master's netting (S1).
    alone = bills_in(work_out([member], life.rates, year[-1].month)[life.number])
    for month in reversed(year):
        bill = alone.get(month.month)
        if not (bill and month.bill) or bill.estimated or len(bill.detail.readings) != 1:
            break
        applied = {kinds[o.event_id] for o in month.outcomes if o.refusal is None}
        if applied - HARMLESS or TOU_OF.get(life.before(month.month).state.tariff) != tou_tariff:
            break
        found[month.month] = bill.detail.readings[0]
    return dict(reversed(found.items()))


def _latest_known_split(
    life: Life, metered: Mapping[Month, Measured], profiles: Sequence[Profile]
) -> dict[Month, Registers]:
    found: dict[Month, Registers] = {}
    for month, read in reversed(list(metered.items())):
        if used := _from_registers(read) or _from_profile(life, month, read, profiles):
            found[month] = used
        elif found:
            break
    return dict(reversed(found.items()))


def _from_registers(read: Measured) -> Registers:
    names = REGISTERS_OF["tou"] if read.peak_kwh is not None else ()
    return {name: value for name in names if (value := getattr(read, name, None)) is not None}


def _from_profile(
    life: Life, month: Month, read: Measured, profiles: Sequence[Profile]
) -> Registers | None:
    """From a profile of the whole month. The billed kWh stay, split as the profile's are."""
    detail = bills_in(life.results[life.number])[month].detail
    for profile in profiles:
        start, end = profile.starts_at, profile.ends_at
        apart = max(abs(start.date() - detail.starts_on), abs(end.date() - detail.ends_on))
        if apart > timedelta(days=1) or None in profile.values or not any(profile.values):
            continue
        shown = registers(profile, meter="tou", start=start, end=end, holidays=life.rates.holidays)
        off_peak = shown["off_peak_kwh"] + shown["holiday_kwh"]
        if not (whole := off_peak + shown["peak_kwh"]):
            continue
        used = split(read, off_peak / whole)
        if profile.minutes <= DEMAND_MINUTES:
            used |= {name: shown[name] for name in ("peak_kw", "off_peak_kw", "holiday_kw")}
        return used
    return None
