"""Papers that go with a request. What a file is comes from its content, never from its name."""

import secrets
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.files import File
from django.utils import timezone

from accounts.staff.authority import reach_of
from events.models import Attachment, Event
from formats.limits import MEGABYTE
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

MOST_FILES = 10  # for one request
NAME_LENGTH = 255
# No SVG or HTML: a browser would run their scripts.
SIGNATURES = {
    "application/pdf": b"%PDF-",
    "image/png": b"\x89PNG\r\n\x1a\n",
    "image/jpeg": b"\xff\xd8\xff",
}
SUFFIXES = {"application/pdf": (".pdf",), "image/png": (".png",), "image/jpeg": (".jpg", ".jpeg")}

WRONG_TYPE = Message(
    "attachment_wrong_type", "", _("{name} is not a PDF, or a JPEG or PNG picture.")
)
TOO_LARGE = Message("attachment_too_large", "", _("{name} is larger than {megabytes} MB."))
TOO_MANY = Message("attachments_too_many", "", _("A request takes at most {most} files."))


def check(files: Sequence[File[Any]], *, already: int = 0) -> list[str]:
    """The content type of each file. Raises `Refused` for one that may not be attached."""
    if already + len(files) > MOST_FILES:
        raise Refused(TOO_MANY(most=MOST_FILES))
    return [content_type_of(file) for file in files]


def content_type_of(
    file: File[Any], allowed: Collection[str] = SIGNATURES, otherwise: Message = WRONG_TYPE
) -> str:
    if file.size > settings.FAIFA_ATTACHMENT_MB * MEGABYTE:
        raise Refused(TOO_LARGE(name=file.name, megabytes=settings.FAIFA_ATTACHMENT_MB))
    file.seek(0)
    start = file.read(max(map(len, SIGNATURES.values())))
    file.seek(0)
    for content_type in allowed:
        if start.startswith(SIGNATURES[content_type]):
            return content_type
    raise Refused(otherwise(name=file.name))


def attach(*, event: Event, files: Sequence[File[Any]], user: User, today: date) -> None:
    """Store all the files or none, each under a random name. An attachment is never removed."""
    reach_of(user, today).require(event.account.office_id)
    content_types = check(files, already=event.attachments.count())
    for file, content_type in zip(files, content_types, strict=True):
        attachment = Attachment(
            event=event,
            name=_shown_name(file.name or "", content_type),
            content_type=content_type,
            added_by=user,
            added_at=timezone.now(),
        )
        attachment.file.save(secrets.token_hex(16), file)


def _shown_name(name: str, content_type: str) -> str:
    """It ends as its content does, so that a saved copy opens in the right program."""
    suffixes = SUFFIXES[content_type]
    name = "".join(filter(str.isprintable, name))[-NAME_LENGTH + len(suffixes[0]) :]
    return name if name.lower().endswith(suffixes) else name + suffixes[0]
