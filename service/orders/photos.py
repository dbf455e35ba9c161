"""The photo that goes with an order's result. It is never replaced."""

import secrets
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.core.files import File
from django.db import transaction

from accounts.staff.authority import reach_of
from common import history
from common.history import Author
from events.close.account_locks import lock_account
from events.requests import attachments
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from service.models import WorkOrder
from service.orders import dispatching

PICTURES = ("image/jpeg", "image/png")

NOT_A_PICTURE = Message("photo_wrong_type", "", _("{name} is not a JPEG or PNG picture."))
RESULT_FIRST = Message("photo_needs_result", "W2", _("Send the order's result before its photo."))
OTHER_PHOTO = Message("photo_other", "W2", _("Order {number} already has another photo."))


@transaction.atomic
def add(*, order: WorkOrder, file: File[Any], user: User, today: date) -> None:
    """The same photo again changes nothing. It is stored under a random name, with its suffix."""
    lock_account(order.account_id)
    order.refresh_from_db()
    dispatching.require_for(order, reach_of(user, today))
    content_type = attachments.content_type_of(file, PICTURES, NOT_A_PICTURE)
    if order.result is None:
        raise Refused(RESULT_FIRST())
    if order.photo:
        with order.photo.open() as stored:
            if stored.read() != file.read():
                raise Refused(OTHER_PHOTO(number=order.number))
        return
    name = secrets.token_hex(16) + attachments.SUFFIXES[content_type][0]
    order.photo.save(name, file, save=False)
    history.save(order, Author.of(user))
