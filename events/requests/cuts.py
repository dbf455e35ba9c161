"""A cut reading that is sent with a request counts only while that request is approved (T6).

The request keeps it. Approval copies it among the account's readings, and withdrawal removes it.
A reading of the same day that was keyed or imported by itself always comes first.
"""

from datetime import date

from msgspec.structs import replace

from accounts.models import Account
from accounts.staff.approvals import APPROVED
from billing import models
from billing.rules.readings import CUT, Reading
from common import history
from common.history import Author
from events.models import Event
from events.readings import entering
from events.readings.checks import refusal_of
from formats.reasons import Reason, Refused


def stored_on(account: Account, day: date) -> models.Reading | None:
    return models.Reading.objects.filter(account=account, kind=CUT, read_on=day).first()


def check(event: Event, today: date) -> None:
    """Raise `Refused` for a request's cut reading that could never count."""
    cut = event.cut
    if refusal := refusal_of(cut, today, typed=True):
        raise Refused(refusal[1])
    if is_overruled(event):
        raise Refused(entering.ALREADY_READ(on=cut.read_on))


def is_overruled(event: Event) -> bool:
    """Whether other figures, which are not this request's, are stored for its day."""
    other = without(event)
    return other is not None and other.figures != event.cut.figures


def without(event: Event) -> Reading | None:
    """The cut reading that the event's day would have if this request were not approved."""
    stored = stored_on(event.account, event.on)
    if stored and (event.pk is None or stored.of_request != event.pk):
        return stored.fact
    other = _approved_with_cut(event.account, event.on, besides=event.pk)
    return other.cut if other else None


def with_it(event: Event) -> Reading | None:
    """The cut reading that the event's day would have if this request were approved."""
    stored = stored_on(event.account, event.on)
    if stored and (event.status == APPROVED or event.pk is None or stored.of_request != event.pk):
        return stored.fact
    return event.cut or without(event)


def follow_requests(
    account: Account, day: date, cause: Reason, author: Author, today: date
) -> None:
    """Under the account's lock, after a request of that day was decided or amended."""
    stored = stored_on(account, day)
    if stored:
        owner = Event.objects.filter(pk=stored.of_request or 0, on=day, status=APPROVED)
        if stored.of_request is None or owner.exists():
            return
    if request := _approved_with_cut(account, day):
        cut = request.cut
        if stored and stored.figures == cut.figures:
            cut = replace(cut, confirmed=stored.confirmed)
        entering.replace_stored(account, cut, cause, author, today)
        row = models.Reading.objects.filter(account=account, kind=CUT, read_on=day)
        row.update(of_request=request.pk)
    elif stored:
        entering.replace_stored(account, stored.fact, cause, author, today, remove=True)


def _approved_with_cut(account: Account, day: date, besides: int | None = None) -> Event | None:
    events = Event.objects.filter(account=account, on=day, status=APPROVED, cut__isnull=False)
    return events.exclude(pk=besides or 0).order_by("pk").first()


def correct(
    account: Account, day: date, cut: Reading | None, cause: Reason, author: Author
) -> None:
    """A corrected or removed reading must not come back from an approved request that had it."""
    for event in Event.objects.filter(account=account, on=day, status=APPROVED, cut__isnull=False):
        event.cut = cut
        history.save(event, author, cause)
