"""What the load profile shows of a call to interrupt. It is a suggestion; staff decide (K5)."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from accounts.models import Account
from accounts.rules.state import INTERRUPTIBLE, State
from billing.models.profiles import LoadProfile
from billing.rules.profiles.profile import DEMAND_MINUTES, Profile, registers
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.calendar import BANGKOK
from tariffs.store import current_rates

SUGGESTED = Message(
    "compliance_suggested",
    "K5",
    _(
        "The load profile suggests “{complied:label}”: demand reached {kw:number} kW during the "
        "call. The month's peak less the interruptible demand is {firm:number} kW."
    ),
)


def suggestion(
    account: Account, state: State, on: date, start: time, minutes: int
) -> Reason | None:
    """None unless the account is interruptible and a profile covers the whole call."""
    contract, month = state.contract, Month.containing(on)
    if contract is None or contract.kind != INTERRUPTIBLE:
        return None
    begins = datetime.combine(on, start, BANGKOK)
    stored = LoadProfile.objects.filter(account=account, month__range=(month - 1, month + 1))
    for profile in stored.values_list("profile", flat=True):
        if (kw := _highest_kw(profile, begins, minutes)) is not None:
            whole = {"start": profile.starts_at, "end": profile.ends_at}
            peak = registers(profile, meter="tou", holidays=current_rates().holidays, **whole)
            firm = max(peak["peak_kw"] - contract.kw, Decimal(0))
            at_take = contract.maximum_take is not None and kw <= contract.maximum_take
            complied = "yes" if kw <= firm else "maximum_take" if at_take else "no"
            return SUGGESTED(complied=complied, kw=kw, firm=firm)
    return None


def _highest_kw(profile: Profile, begins: datetime, minutes: int) -> Decimal | None:
    """Over the quarter hours that lie wholly within the call."""
    start = begins + timedelta(minutes=-begins.minute % DEMAND_MINUTES)
    end = begins + timedelta(minutes=minutes)
    end -= timedelta(minutes=end.minute % DEMAND_MINUTES)
    covered = timedelta(minutes=profile.between(start, end).minutes_measured) == end - start
    if profile.minutes > DEMAND_MINUTES or end <= start or not covered:
        return None
    return registers(profile, meter="demand", start=start, end=end, holidays=())["kw"]
