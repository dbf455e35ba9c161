"""Head office's numbers for fees and warnings."""

from datetime import date
from typing import Any

from django.db import transaction

from accounts.rules.roles import HEAD_OFFICE
from accounts.staff.authority import NEEDS_ROLE, Reach, head_office, reach_of
from common import history, locks
from common.history import Author
from formats.cells import parse_cell
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger.models import Policy

LEAST_WARNING_DAYS = 5  # [5.2]
POLICY_COLUMNS = (
    Column("fee_due_days", _("Days to pay a fee"), "whole", required=True, maximum=365),
    Column(
        "least_overdue",
        _("Least amount to warn of (baht)"),
        "number",
        required=True,
        minimum=1,
        maximum=1_000_000,
    ),
    Column(
        "warning_days",
        _("Days that a warning gives"),
        "whole",
        required=True,
        minimum=LEAST_WARNING_DAYS,
        maximum=365,
    ),
)

POLICY_SET = Message(
    "policy_set",
    "",
    _("A fee is due in {fee} days. Warnings start at {baht:baht} baht and give {days} days."),
)


def may_set_policy(reach: Reach) -> bool:
    return reach.user.is_superuser or reach.has(HEAD_OFFICE, head_office().pk)


def begin_change(author: Author, today: date) -> None:
    """For any setting of head office, inside its transaction."""
    if author.user and not may_set_policy(reach_of(author.user, today)):
        raise Refused(NEEDS_ROLE(role=HEAD_OFFICE))
    locks.lock(locks.SET_UP)


@transaction.atomic
def set_policy(*, values: dict[str, Any], author: Author, today: date) -> None:
    """Fees and warnings that already exist keep their dates."""
    begin_change(author, today)
    policy = Policy.current()
    for column in POLICY_COLUMNS:
        if (value := parse_cell(column, values.get(column.name, ""))) is not None:
            setattr(policy, column.name, value)
    days = {"fee": policy.fee_due_days, "days": policy.warning_days}
    history.save(policy, author, POLICY_SET(baht=policy.least_overdue, **days))
