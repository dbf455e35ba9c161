"""Explanations that are stored as a code with figures, and worded later in the reader's language.

Declare a `Message` once, at module level, and call it with the figures to get a `Reason`:

    NO_FT = Message("no_ft", "T2", _("There is no Ft rate for {month:month}."))
    raise Refused(NO_FT(month=month))

A placeholder's format says how to show it: `month`, `months`, `date`, `number`, `numbers`,
`baht`, `channel`, `label` or `labels` (a code from `formats.labels`), `reason` (another `Reason`),
or none for plain text.
Codes are stored, so a released code is never renamed or removed.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal

from msgspec import Struct

from formats.stored import Codec

Figure = str | list[str]


class _Messages(dict[str, "Message"]):
    """By code. A stored code may be from a module that this process has not imported yet."""

    load_the_rest: Callable[[], None] | None = None  # the project knows its modules, and sets it

    def __missing__(self, code: str) -> Message:
        if self.load_the_rest:
            self.load_the_rest()
        if (found := self.get(code)) is None:
            raise KeyError(code)
        return found


MESSAGES = _Messages()


def gettext_noop(text: str) -> str:
    """Mark a text for translation without importing Django."""
    return text


class Reason(Struct, frozen=True, array_like=True):
    code: str
    figures: dict[str, Figure] = {}

    @property
    def message(self) -> Message:
        return MESSAGES[self.code]

    @property
    def rule(self) -> str:
        return self.message.rule


REASON: Codec[Reason] = Codec(Reason, "reason")
REASONS: Codec[list[Reason]] = Codec(list[Reason], "reasons")


class Message:
    """One thing that the product can say. `rule` is its id on the rules page, or empty."""

    def __init__(self, code: str, rule: str, text: str) -> None:
        if MESSAGES.setdefault(code, self) is not self:
            raise ValueError(f"the message code {code} is taken")
        self.code, self.rule, self.text = code, rule, text

    def __call__(self, **figures: object) -> Reason:
        return Reason(self.code, {name: _stored(value) for name, value in figures.items()})


class Refused(Exception):
    """What a person asked for cannot be done; `reason` says why. Never a fault of ours."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


def _stored(value: object) -> Figure:
    if isinstance(value, list | tuple):
        return [_text(item) for item in value]
    return _text(value)


def _text(value: object) -> str:
    if isinstance(value, Reason):
        return REASON.dumps(value)
    # Normalised, so that 150 and 150.00 make the same reason.
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)
