"""Puts a stored reason into words, in the reader's language."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from string import Formatter

from formats.channels import show_channel
from formats.labels import LABELS
from formats.months import Month
from formats.reasons import REASON, Figure, Reason
from formats.reasons import gettext_noop as _
from formats.thai import show_baht, show_date, show_month, show_number

Translate = Callable[[str], str]

_AND = _("{items} and {last}")
_ITEM_FORMATS = {"months": "month", "numbers": "number", "labels": "label"}


def word(reason: Reason, *, translate: Translate, language: str) -> str:
    """The reason's translated text with its figures filled in. The result is plain text."""
    parts = []
    for literal, name, form, _conversion in Formatter().parse(translate(reason.message.text)):
        parts.append(literal)
        if name is not None:
            parts.append(_show_figure(reason.figures[name], form or "", translate, language))
    return "".join(parts)


def _show_figure(figure: Figure, form: str, translate: Translate, language: str) -> str:
    items = [figure] if isinstance(figure, str) else figure
    shown = [_show(item, _ITEM_FORMATS.get(form, form), translate, language) for item in items]
    if form in ("months", "labels") and len(shown) > 1:
        return translate(_AND).format(items=", ".join(shown[:-1]), last=shown[-1])
    return ", ".join(shown)


def _show(item: str, form: str, translate: Translate, language: str) -> str:
    match form:
        case "":
            return item
        case "month":
            return show_month(Month.parse(item), language)
        case "date":
            return show_date(date.fromisoformat(item), language)
        case "number":
            return show_number(Decimal(item))
        case "baht":
            return show_baht(Decimal(item))
        case "channel":
            return show_channel(item, translate)
        case "reason":
            return word(REASON.loads(item), translate=translate, language=language)
        case "label":
            return translate(LABELS[item]) if item in LABELS else item
    raise ValueError(f"there is no placeholder format {form!r}")
