"""Saving a set-up page's forms and buttons, and listing the changes that were made."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.forms import ModelChoiceField
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounts.models import Office
from common import history
from common.texts import say
from faifa.office.forms import OfficeForm
from faifa.office.views import OfficeRequest
from formats.reasons import Refused

HISTORY_SHOWN = 30


class Change(NamedTuple):
    at: datetime
    why: history.Why


def changes(*histories: Any) -> list[Change]:
    """The latest changes in these querysets of history, newest first."""
    versions: Iterable[Any] = (
        version
        for rows in histories
        for version in rows.select_related("history_user")[:HISTORY_SHOWN]
    )
    found = [Change(version.history_date, history.why(version)) for version in versions]
    return sorted(found, key=lambda change: change.at, reverse=True)[:HISTORY_SHOWN]


def administrators_only(request: OfficeRequest) -> None:
    if not request.user.is_superuser:
        raise PermissionDenied


def office_field(label: StrOrPromise) -> ModelChoiceField[Office]:
    return ModelChoiceField(Office.objects.all(), label=label, empty_label="—")


def posted(request: OfficeRequest, action: str) -> Any:
    """For a page with several forms: the data if this one's button was pressed, or None."""
    return request.POST if request.POST.get("do") == action else None


def saved(request: OfficeRequest, form: OfficeForm, act: Callable[..., object]) -> bool:
    """Call the act with a valid form's values, all or nothing. A refusal is shown on the form."""
    if form.is_valid():
        with form.refusals(), transaction.atomic():
            act(**form.cleaned_data)
            messages.success(request, _("The change was saved."))
            return True
    return False


def pressed(request: OfficeRequest, act: Callable[[], object]) -> None:
    """Call the act of a button that has no form, and say how it went."""
    try:
        act()
    except Refused as refused:
        messages.error(request, say(refused.reason))
    else:
        messages.success(request, _("The change was saved."))
