"""Codes, reasons, dates and months in the reader's language."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.utils.translation import get_language, gettext, gettext_lazy

from formats.channels import show_channel
from formats.labels import LABELS
from formats.months import Month
from formats.reasons import Reason
from formats.thai import show_date, show_month
from formats.wording import word


def language() -> str:
    return (get_language() or "en")[:2]


def say(reason: Reason) -> str:
    return word(reason, translate=gettext, language=language())


def say_date(day: date) -> str:
    return show_date(day, language())


def say_month(month: Month) -> str:
    return show_month(month, language())


def channel_name(channel: str | None) -> str:
    return show_channel(channel or "", gettext)


def label(code: str) -> str:
    return gettext(LABELS[code]) if code in LABELS else code


def choices(codes: Iterable[str]) -> list[tuple[str, Any]]:
    return [(code, gettext_lazy(LABELS[code])) for code in codes]
