"""The instalments of a plan (L11)."""

from datetime import date
from decimal import Decimal

from formats.money import hundredths
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

MOST_PARTS = 60

TOO_LITTLE = Message(
    "plan_too_little", "L11", _("{baht:baht} baht is too little for {parts} instalments.")
)


def instalments(total: Decimal, parts: int, first_due_on: date) -> list[tuple[date, Decimal]]:
    """Equal monthly parts, of which the last takes the rounding."""
    each = hundredths(total / parts)
    amounts = [*[each] * (parts - 1), total - each * (parts - 1)]
    if min(amounts) <= 0:
        raise Refused(TOO_LITTLE(baht=total, parts=parts))
    first = Month.containing(first_due_on)
    return [((first + step).day(first_due_on.day), n) for step, n in enumerate(amounts)]
