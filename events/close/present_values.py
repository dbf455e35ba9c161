"""Many accounts as they stand today, in the columns of the accounts file."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any, NamedTuple

from msgspec.structs import asdict

from accounts.rules.state import State
from events.close import loading, planning
from events.models import Progress
from tariffs.rules.kinds import TOU_TARIFFS
from tariffs.rules.utilities import UTILITIES
from tariffs.store import current_rates


class Present(NamedTuple):
    state: State
    values: dict[str, Any]  # they would open the account elsewhere, from its next month to bill


def present_of(account_ids: Collection[int], today: date) -> dict[int, Present]:
    """By the fold, so it includes approved events that no worker has applied yet."""
    plans = _plans(account_ids, today) if account_ids else ()
    return {each.progress.id: Present(each.present, _values(each)) for each in plans}


def _plans(account_ids: Collection[int], today: date) -> Iterator[planning.Plan]:
    wanted, rates = set(account_ids), current_rates()
    groups = loading.progress_by_group(Progress.objects.filter(pk__among=wanted))
    for part in loading.in_parts(groups, None):
        for plans in planning.plan(loading.load(part), rates, planning.Target(), today):
            yield from (each for each in plans if each.progress.id in wanted)


def _values(plan: planning.Plan) -> dict[str, Any]:
    state, closed = plan.present, plan.last_closed
    holder, meter = state.holder, state.meter
    values: dict[str, Any] = {
        "account": plan.progress.number,
        **{name: getattr(holder, name) for name in ("name", "office", "address", "route")},
        **{name: getattr(state, name) for name in ("utility", "use", "reading_day", "season")},
        **{name: getattr(meter, name) for name in ("amps", "ct", "multiplier", "digits")},
        **asdict(state.supply),
        **asdict(state.concessions),
        "meter": meter.kind,
        "phases": str(meter.phases),
        "meter_number": meter.number,
        "minimum_exempt": state.minimum_exempt,
        "share": "proportional" if state.shares_in_proportion else None,
    }
    if state.tariff:
        values["tariff"] = UTILITIES[state.utility].published(state.tariff)
        values["first_month"] = closed.month + 1 if closed.month else plan.open[0].month
    if state.tariff in TOU_TARIFFS:
        values["tou_basis"] = "chosen" if state.tou.chosen else "mandatory"
        values["tou_since"] = state.tou.since
    if state.link:
        values |= {"master": state.link.master, "link": state.link.kind}
    # The next bill starts from the dials that ended the last one, unless the meter is new.
    dials = closed.dials if closed.meter == meter and closed.month else state.dials
    values |= {f"{register}_dial": dial for register, dial in (dials or {}).items()}
    return {name: value for name, value in values.items() if value is not None and value != ""}
