"""The rules' codes and reasons in the reader's language."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import get_language, gettext, gettext_lazy

from formats.labels import LABELS
from formats.reasons import Reason
from formats.wording import word


def say(reason: Reason) -> str:
    return word(reason, translate=gettext, language=get_language() or "en")


def label(code: str) -> str:
    return gettext(LABELS[code]) if code in LABELS else code


def choices(codes: Iterable[str]) -> list[tuple[str, Any]]:
    return [(code, gettext_lazy(LABELS[code])) for code in codes]
