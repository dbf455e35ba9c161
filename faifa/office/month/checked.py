"""A load profile waits here between its check and the user's decision to store it."""

import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.models import User
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

from faifa.imports.jobs import GONE
from formats.limits import MEGABYTE
from formats.reasons import Refused

KEPT_FOR = timedelta(hours=12)
MOST_MEGABYTES = 20  # the page waits while a profile is read


class UploadField(forms.FileField):
    def __init__(self, most_megabytes: int = MOST_MEGABYTES) -> None:
        self.most_megabytes = most_megabytes
        widget = forms.FileInput({"accept": ".xlsx,.xls,.csv,.tsv,.txt"})
        super().__init__(label=gettext_lazy("File"), allow_empty_file=True, widget=widget)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value.size > self.most_megabytes * MEGABYTE:
            text = gettext("The file is over %(most)s MB. Split it.")
            raise forms.ValidationError(text % {"most": self.most_megabytes})


@dataclass(frozen=True)
class Checked:
    token: str
    name: str
    options: dict[str, str]  # the rest of the form, as it was checked

    @property
    def path(self) -> Path:
        return _folder() / self.token

    def ticket(self, user: User, purpose: str) -> str:
        """Only this user can redeem it, and only for the same purpose."""
        return signing.dumps(vars(self), salt=f"checked:{user.pk}:{purpose}")

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)


def _folder() -> Path:
    return Path(settings.MEDIA_ROOT) / "checked"


def keep(upload: "UploadedFile[Any]", options: dict[str, str]) -> Checked:
    """Also removes the files that nobody came back for."""
    now = timezone.now()
    _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    for old in _folder().iterdir():
        with suppress(FileNotFoundError):
            if old.stat().st_mtime < (now - KEPT_FOR).timestamp():
                old.unlink()
    checked = Checked(secrets.token_hex(16), upload.name or "", options)
    with checked.path.open("xb") as file:
        file.writelines(upload.chunks())
    os.utime(checked.path, (now.timestamp(),) * 2)  # a shared disk may keep another time
    return checked


def redeem(ticket: str, user: User, purpose: str) -> Checked:
    try:
        values = signing.loads(ticket, salt=f"checked:{user.pk}:{purpose}", max_age=KEPT_FOR)
    except signing.BadSignature:
        raise Refused(GONE()) from None
    checked = Checked(**values)
    if not checked.path.exists():
        raise Refused(GONE())
    return checked
