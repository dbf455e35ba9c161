"""Who may approve what (A). A higher role may act for a lower one."""

from formats.labels import labelled
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import class_of

ROLES = labelled(
    reader=_("meter reader"),
    crew=_("field crew"),
    clerk=_("clerk"),
    branch_manager=_("branch manager"),
    office_manager=_("office manager"),
    division_director=_("division director"),
    department_director=_("department director"),
    head_office=_("head office"),
)
(
    READER,
    CREW,
    CLERK,
    BRANCH_MANAGER,
    OFFICE_MANAGER,
    DIVISION_DIRECTOR,
    DEPARTMENT_DIRECTOR,
    HEAD_OFFICE,
) = ROLES
FIELD_ROLES = (READER, CREW)  # they see their own work, and no office
NOBODY = ""
MANAGER = BRANCH_MANAGER  # raised to the office manager by `manager_for`
BRANCH_CLASSES = ("", "1", "2", "8")


def rank(role: str) -> int:
    """Only for comparing. What is stored is the role's name."""
    return ROLES.index(role) if role else -1


def highest(*roles: str) -> str:
    return max(roles, key=rank)


def manager_for(*tariffs: str) -> str:
    """The lowest manager who may approve, given the tariffs before and after."""
    small = all(class_of(tariff) in BRANCH_CLASSES for tariff in tariffs)
    return BRANCH_MANAGER if small else OFFICE_MANAGER
