"""The wording of what is left to pay of a bill, for the bill and for its letter."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.rules.payable import Due, Payable
from common.texts import say, say_date
from formats.money import ZERO
from formats.thai import show_baht

MOST_PARTS_LISTED = 4


def steps_to(payable: Payable) -> list[tuple[str, str]]:
    """Signed amounts, to add to the bill's total."""
    return [
        (say(cause), ("−" if amount > 0 else "+") + show_baht(abs(amount)))
        for cause, amount in payable.taken_off
    ]


def amount_left(payable: Payable) -> tuple[str, str]:
    return _("Left to pay on %(on)s") % {"on": say_date(payable.as_of)}, show_baht(payable.left)


def parts_of(payable: Payable, replaced_on: date | None) -> list[tuple[str, str]]:
    """They add up to what is left. `replaced_on` is the bill's due date, if it replaces another."""
    listed, later = payable.parts[:MOST_PARTS_LISTED], payable.parts[MOST_PARTS_LISTED:]
    rows = [(_due(part, replaced_on), show_baht(part.amount)) for part in listed]
    if later:
        text = _("Of which due later, by %(on)s") % {"on": say_date(later[-1].on)}
        rows.append((text, show_baht(sum((part.amount for part in later), ZERO))))
    return rows


def _due(part: Due, replaced_on: date | None) -> str:
    if part.is_instalment:
        text = _("Of which an instalment, due on %(on)s")
    elif replaced_on and part.on < replaced_on:
        text = _("Of which still due on the old due date, %(on)s")
    else:
        text = _("Of which due on %(on)s")
    return text % {"on": say_date(part.on)}


def amounts_apart(payable: Payable) -> Iterator[str]:
    others: tuple[tuple[str, Decimal], ...] = (
        (_("Arrears, not included in this bill: %(baht)s baht."), payable.arrears),
        (_("Other charges not yet due, and not included: %(baht)s baht."), payable.not_yet_due),
        (_("Your remaining credit: %(baht)s baht."), payable.credit),
    )
    return (text % {"baht": show_baht(baht)} for text, baht in others if baht)
