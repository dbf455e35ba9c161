"""Notes and complaints on an account, and the tasks that staff open themselves."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from accounts.models import Account, Office
from accounts.staff.authority import reach_of
from common import history
from common.history import Author
from events.models import AccountNote, Task
from events.worklist.opening import new_task
from events.worklist.task_acts import ASSIGNEE_OUT_OF_REACH, EMPTY_NOTE
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

OWN_TASK = Message("opened_by_staff", "", _("{text} (opened by {user})"))
COMPLAINT = Message("answer_complaint", "", _("Answer the complaint of {day:date}: {text}"))
NOTE_AHEAD = Message(
    "note_ahead", "", _("A note cannot be dated after today. For work to come, open a task.")
)
DUE_IN_THE_PAST = Message("due_in_the_past", "", _("The due date has already passed."))


@transaction.atomic
def write_note(
    *, account: Account, text: str, on: date, is_complaint: bool = False, user: User, today: date
) -> AccountNote:
    """A complaint also opens a task, so that somebody answers it. Sent twice, it is kept once."""
    reach_of(user, today).require(account.office_id)
    text = _written(text)
    if on > today:
        raise Refused(NOTE_AHEAD())
    same = account.notes.filter(on=on, text=text, user=user, complaint__isnull=not is_complaint)
    if written := same.first():
        return written
    note = AccountNote(account=account, on=on, text=text, user=user, written_at=timezone.now())
    if is_complaint:
        note.complaint = _task(COMPLAINT(day=on, text=text), account.office_id, account)
        history.save(note.complaint, Author.of(user))
    note.save()
    return note


@transaction.atomic
def open_task(
    *,
    about: Account | Office,
    text: str,
    due_on: date | None = None,
    assignee: User | None = None,
    user: User,
    today: date,
) -> Task:
    account = about if isinstance(about, Account) else None
    office_id = account.office_id if account else about.pk
    reach_of(user, today).require(office_id)
    if due_on and due_on < today:
        raise Refused(DUE_IN_THE_PAST())
    if assignee and office_id not in reach_of(assignee, today).roles:
        raise Refused(ASSIGNEE_OUT_OF_REACH(user=assignee.get_username()))
    name = user.get_full_name() or user.get_username()
    task = _task(OWN_TASK(text=_written(text), user=name), office_id, account)
    task.due_on, task.assignee = due_on, assignee
    alike = Task.objects.filter(code=OWN_TASK.code, office=office_id, account=account)
    last = alike.filter(closed_at=None, due_on=due_on, assignee=assignee).order_by("pk").last()
    if last and last.reason == task.reason:  # the form was sent twice
        return last
    history.save(task, Author.of(user))
    return task


def _written(text: str) -> str:
    if not text.strip():
        raise Refused(EMPTY_NOTE())
    return text.strip()


def _task(reason: Reason, office_id: int, account: Account | None) -> Task:
    task = new_task(reason, office_id, account.pk if account else None)
    task.has_cause = False  # no rule made it, so no rule ends it
    return task
