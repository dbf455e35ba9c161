"""Whose supply is never cut for debt (N4)."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from accounts.rules.choice import ROAD_LIGHTING
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from service.rules.warnings import Debt

PUBLIC_USES = ("government", ROAD_LIGHTING)
CORRECTIONS = ("correct_reading", "correct_opening", "correct_history", "meter_fault")
KINDS_LOOKED_AT = (*CORRECTIONS, "concession_change", "use_change", "transfer")

LIFE_SUPPORT = Message(
    "protected_life_support", "N4", _("Somebody there depends on medical equipment.")
)
PUBLIC_USE = Message("protected_use", "N4", _("Its use is {use:label}."))
IS_MASTER = Message("protected_master", "N4", _("It is the master of a meter that has supply."))
UNDER_CORRECTION = Message(
    "protected_correction", "N4", _("The bill for {month:month} is under correction.")
)
DISPUTED = Message("protected_dispute", "N4", _("A dispute has been open since {on:date}."))


class Request(NamedTuple):
    """One that waits, or was approved. Of one that the rules refused, only life support counts."""

    kind: str
    on: date
    values: dict[str, Any]
    is_approved: bool
    is_applied: bool


class Circumstances(NamedTuple):
    use: str
    opened_with_life_support: bool = False
    requests: Sequence[Request] = ()  # of `KINDS_LOOKED_AT`, in date order
    supplies_others: bool = False
    out_of_date_from: Month | None = None
    disputed_on: date | None = None


def has_life_support(known: Circumstances, today: date) -> bool:
    """It counts from the moment that it is requested, and stops only once that is approved."""
    registered = known.opened_with_life_support
    for request in known.requests:
        flag = request.values.get("life_support")
        if request.is_approved and request.kind != "concession_change":
            continue  # a corrected opening is in the opening by now
        if request.is_approved and request.on <= today:
            registered = registered if flag is None else flag
        elif flag:
            return True
    return registered


def protection(known: Circumstances, debt: Debt, today: date) -> Reason | None:
    """The first that holds. `debt` is what was warned of."""
    if has_life_support(known, today):
        return LIFE_SUPPORT()
    coming = (r.values.get("use") for r in known.requests if r.is_approved and not r.is_applied)
    if use := next((use for use in (known.use, *coming) if use in PUBLIC_USES), None):
        return PUBLIC_USE(use=use)
    if known.supplies_others:
        return IS_MASTER()
    for month in (charge.month for charge, _amount in debt if charge.month):
        out_of_date = known.out_of_date_from is not None and known.out_of_date_from <= month
        if out_of_date or any(_would_correct(request, month) for request in known.requests):
            return UNDER_CORRECTION(month=month)
    return DISPUTED(on=known.disputed_on) if known.disputed_on else None


def _would_correct(request: Request, month: Month) -> bool:
    if request.is_approved or request.kind not in CORRECTIONS:
        return False
    values = request.values
    if request.kind == "meter_fault":
        return bool(values["from_month"] <= month <= values["to_month"])
    if request.kind == "correct_reading":  # a dial also starts the next month's use
        return month in (values["month"], values["month"] + 1)
    return True
