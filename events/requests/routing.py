"""Who must approve a request (A)."""

from datetime import date

from accounts.models import Post
from accounts.rules.roles import DEPARTMENT_DIRECTOR, MANAGER, highest, manager_for
from accounts.staff.authority import nearest_holders
from events.models import Event
from events.requests.what_if import WhatIf


def role_for(event: Event, *tariffs: str) -> str:
    """The lowest role that may approve, or NOBODY. `tariffs` are those before and after."""
    role = event.declared.approver_for(event.values)
    if role == MANAGER:
        role = manager_for(event.account.tariff, *tariffs)
    return highest(role, DEPARTMENT_DIRECTOR) if event.exception else role


def needed_role(what_if: WhatIf, today: date) -> str:
    event = what_if.event
    day = event.on if event.declared.effect else today
    states = [what_if.up_to(members, day)[0] for members in (what_if.before, what_if.after)]
    if event.declared.effect is None:  # it may change a tariff that the account has since left
        states += [m.state for m in (*what_if.before, *what_if.after) if m.number == what_if.number]
    return role_for(event, *(state.tariff for state in states))


def approvers(event: Event, today: date) -> list[Post]:
    """Whom it goes to first. Anybody with a higher role over the office may decide it too."""
    office = event.account.office_id
    return nearest_holders(event.needed_role, office, today, besides=[event.requested_by])
