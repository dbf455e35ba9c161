"""When a customer is warned, when the warning ends, and how far it has come (N1 to N3, N6)."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from accounts.rules.state import ACTIVE, DISCONNECTED
from formats.labels import labelled
from formats.money import ZERO
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from ledger.rules.entries import ADJUSTMENT, BILL, CHARGE_MOVED, Charge
from ledger.rules.settling import Settlement

LEAST_DAYS_TO_PAY = timedelta(days=10)  # [5.1]

STAGES = (
    *labelled(
        warned=_("warned"),
        listed=_("on the list to disconnect"),
        ordered=_("disconnection ordered"),
        protected=_("protected"),
    ),
    DISCONNECTED,
)
WARNED, LISTED, ORDERED, PROTECTED = STAGES[:4]

Debt = list[tuple[Charge, Decimal]]
DEBT: Codec[Debt] = Codec(Debt, "debt")

SETTLED = Message(
    "warning_settled", "N2", _("Only {baht:baht} baht of the amount warned of is still overdue.")
)
ALL_SETTLED = Message(
    "warning_all_settled", "N2", _("None of the amount warned of is overdue now.")
)
NEW_OWNER = Message("warning_new_owner", "N2", _("The account has a new owner."))
NOT_IN_SERVICE = Message("warning_not_in_service", "N2", _("The account is {status:label}."))
ENDING_APPROVED = Message("warning_event", "N2", _("This was approved: {kind:label} of {on:date}."))
SUPPLY_RESTORED = Message(
    "warning_restored", "N2", _("Supply was restored, so a further cut needs a new warning.")
)
NOT_COLLECTING = Message(
    "warning_not_collecting", "N2", _("The account's office does not follow up unpaid bills.")
)


class Warned(NamedTuple):
    """An open warning."""

    owner: str
    warned_on: date
    last_day: date
    debt: Debt
    stage: str = WARNED
    listed_on: date | None = None


class Position(NamedTuple):
    """All that the rules look at in one account."""

    owner: str  # the present one
    status: str
    settled: Settlement  # of the present owner
    collects: bool = True  # whether its office does
    ending: Reason | None = None  # an approved transfer, termination or deposit, not yet applied


def overdue_debt(settled: Settlement, today: date) -> Debt:
    """What counts toward a warning: not a fee to pay first (L9), nor a bill under ten days old."""
    billed_on = {
        (entry.charge, entry.due_on): entry.booked_on
        for entry in settled.entries
        if entry.kind in (BILL, ADJUSTMENT, CHARGE_MOVED) and entry.amount > 0
    }
    found: dict[Charge, Decimal] = defaultdict(Decimal)
    for due_on, charge, amount, paid_first, _plan in settled.owed:
        issued_on = billed_on.get((charge, due_on))
        too_new = issued_on is not None and today <= issued_on + LEAST_DAYS_TO_PAY
        if due_on < today and not (paid_first or too_new):
            found[charge] += amount
    return list(found.items())


def total(debt: Debt) -> Decimal:
    return sum((amount for _charge, amount in debt), ZERO)


def still_unpaid(warning: Warned, settled: Settlement) -> Decimal:
    """Of the amount warned of. A plan gives a charge a later date, and so takes it out."""
    left = dict(overdue_debt(settled, warning.warned_on))
    return sum((min(amount, left.get(charge, ZERO)) for charge, amount in warning.debt), ZERO)


def is_settled(warning: Warned, unpaid: Decimal, least: Decimal) -> bool:
    """Head office may have raised its least amount since the warning was given."""
    return unpaid < min(least, total(warning.debt))


def _bar_to_warning(position: Position) -> Reason | None:
    if position.status not in (ACTIVE, DISCONNECTED):
        return NOT_IN_SERVICE(status=position.status)
    return position.ending or (None if position.collects else NOT_COLLECTING())


def new_warning(position: Position, today: date, least: Decimal, days: int) -> Warned | None:
    """For an account that has none open. It is dated on the day that it is really given."""
    debt = overdue_debt(position.settled, today)
    if _bar_to_warning(position) or total(debt) < least:
        return None
    stage = DISCONNECTED if position.status == DISCONNECTED else WARNED
    return Warned(position.owner, today, today + timedelta(days=days), debt, stage)


def why_ended(
    warning: Warned, position: Position, least: Decimal, *, protected: bool
) -> Reason | None:
    if warning.owner != position.owner:
        return NEW_OWNER()
    if bar := _bar_to_warning(position):
        return bar
    if is_settled(warning, unpaid := still_unpaid(warning, position.settled), least):
        return SETTLED(baht=unpaid) if unpaid else ALL_SETTLED()
    if warning.stage == DISCONNECTED and position.status == ACTIVE and not protected:
        return SUPPLY_RESTORED()
    return None


def stage_of(
    warning: Warned, status: str, today: date, *, protected: bool, has_order: bool, may_list: bool
) -> str:
    """Only the daily run `may_list`. Anything may move a warning back."""
    if status == DISCONNECTED:
        return DISCONNECTED
    if today <= warning.last_day or (warning.stage == WARNED and not may_list):
        return WARNED
    if protected:
        return PROTECTED
    if has_order:
        return ORDERED
    return LISTED if may_list or warning.listed_on else warning.stage
