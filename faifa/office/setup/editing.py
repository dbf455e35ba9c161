"""Saving a set-up page's forms and buttons, and listing the changes that were made."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.forms import ModelChoiceField
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounts.models import Office
from common import history
from faifa.office.forms import OfficeForm
from faifa.office.views import OfficeRequest, refusal_told

HISTORY_SHOWN = 30


def changes(*histories: Any) -> list[tuple[datetime, history.Why]]:
    """The latest changes in these querysets of history, newest first."""
    found = [
        (version.history_date, history.why(version))
        for rows in histories
        for version in rows.select_related("history_user")[:HISTORY_SHOWN]
    ]
    return sorted(found, key=lambda change: change[0], reverse=True)[:HISTORY_SHOWN]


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
    with refusal_told(request):
        act()
        messages.success(request, _("The change was saved."))
