"""The tree of offices (A). Head office is its root, and a code never changes: facts name it."""

from datetime import date

from django.db import transaction

from accounts.models import HEAD_OFFICE_CODE, Office
from accounts.rules.roles import rank
from accounts.staff.authority import Tree, reach_of
from accounts.staff.people import NOT_FOR_ONESELF, begin_change, require_administrator
from common import history, locks
from common.history import Author
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.thai import ascii_digits

LONGEST_CODE = 16

BAD_CODE = Message(
    "bad_office_code", "", _("An office's code has 1 to 16 characters, such as A01101.")
)
CODE_TAKEN = Message("office_code_taken", "", _("There is already an office {office}."))
ROOT_STAYS = Message("head_office_stays", "A", _("Head office cannot stand under another office."))
OFFICE_LOOP = Message(
    "office_loop", "A", _("{office} cannot stand under {parent}, which is a part of it.")
)
OFFICE_ADDED = Message("office_added", "", _("Added under {parent}."))
OFFICE_RENAMED = Message("office_renamed", "", _("Renamed from {old} to {new}."))
OFFICE_MOVED = Message("office_moved", "", _("Moved from under {old} to under {new}."))


def office_code(typed: str) -> str:
    """A code may be typed in Thai digits, and in any case."""
    return ascii_digits(typed).strip().upper()


@transaction.atomic
def add_office(*, code: str, name: str, parent: Office, author: Author) -> Office:
    require_administrator(author)
    code = office_code(code)
    if not 0 < len(code) <= LONGEST_CODE:
        raise Refused(BAD_CODE())
    locks.lock(locks.SET_UP)
    if Office.objects.filter(code=code).exists():
        raise Refused(CODE_TAKEN(office=code))
    office = parent.new_child(code=code, name=name or code)
    history.save(office, author, OFFICE_ADDED(parent=parent.code))
    return office


@transaction.atomic
def rename_office(*, office: Office, name: str, author: Author) -> None:
    begin_change(office, author)
    old, office.name = office.name, name or office.code
    if old != office.name:
        history.save(office, author, OFFICE_RENAMED(old=old, new=office.name))


@transaction.atomic
def move_office(*, office: Office, parent: Office, author: Author, today: date) -> None:
    """Its accounts, its staff and the offices under it go with it."""
    begin_change(office, author)
    if office.parent is None or office.code == HEAD_OFFICE_CODE:
        raise Refused(ROOT_STAYS())
    if office.parent_id == parent.pk:
        return
    if office.pk in Tree().above(parent.pk):
        raise Refused(OFFICE_LOOP(office=office.code, parent=parent.code))
    if author.user:
        reach = reach_of(author.user, today)
        if rank(reach.role_at(parent.pk)) > rank(reach.role_at(office.pk)):
            raise Refused(NOT_FOR_ONESELF())
    old, office.parent = office.parent, parent
    history.save(office, author, OFFICE_MOVED(old=old.code, new=parent.code))
