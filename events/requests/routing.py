"""Who must approve a request (A)."""

from datetime import date

from django.db.models import Max
from msgspec.structs import replace

from accounts.models import Post
from accounts.rules.roles import DEPARTMENT_DIRECTOR, MANAGER, highest, manager_for
from accounts.rules.state import State
from accounts.staff.approvals import PENDING
from accounts.staff.authority import nearest_holders
from events.models import Event
from events.models.requests import WITH_CREW
from events.requests.what_if import WhatIf
from tariffs.store import current_rates


def role_for(event: Event, *tariffs: str, before: State | None = None) -> str:
    """The lowest role that may approve, or NOBODY. `tariffs` are those before and after."""

    def state_before() -> State:
        what_if = WhatIf(event, current_rates())
        return _with_waiting_disconnection(what_if.up_to(what_if.before, event.on)[0], event)

    role = event.declared.approver_for(event.fact, (lambda: before) if before else state_before)
    if role == MANAGER:
        role = manager_for(event.account.tariff, *tariffs)
    return highest(role, DEPARTMENT_DIRECTOR) if event.exception else role


def _with_waiting_disconnection(state: State, event: Event) -> State:
    """A file may bring a reconnection whose disconnection is not approved yet."""
    if event.kind != "reconnect" or state.disconnected_on:
        return state
    waiting = event.account.events.filter(
        kind="disconnect", status__in=(PENDING, WITH_CREW), on__lte=event.on
    )
    return replace(state, disconnected_on=waiting.aggregate(last=Max("on"))["last"])


def needed_role(what_if: WhatIf, today: date) -> str:
    event, sides = what_if.event, (what_if.before, what_if.after)
    day = today if event.declared.is_correction else event.on
    before, *others = [what_if.up_to(members, day)[0] for members in sides]
    if event.declared.is_correction:  # it may change a tariff that the account has since left
        others += [what_if.own(members).state for members in sides]
    return role_for(event, *(state.tariff for state in (before, *others)), before=before)


def approvers(event: Event, today: date) -> list[Post]:
    """Whom it goes to first. Anybody with a higher role over the office may decide it too."""
    office = event.account.office_id
    return nearest_holders(event.needed_role, office, today, besides=[event.requested_by])
