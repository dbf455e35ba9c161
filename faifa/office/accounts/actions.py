"""Which requests an account's page offers."""

from django.utils.translation import gettext

from accounts.rules.state import State
from events.rules.kinds.declared import KINDS
from events.rules.kinds.kind import GROUPS, Kind


def offered(state: State) -> list[tuple[str, list[Kind]]]:
    kinds = [k for k in KINDS.values() if state.status in k.allowed_in and k.offered(state)]
    groups = [(gettext(title), [k for k in kinds if k.group == title]) for title in GROUPS]
    return [(title, members) for title, members in groups if members]
