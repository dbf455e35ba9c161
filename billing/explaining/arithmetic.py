"""Figures and sums as a bill prints them, for a customer to check with a calculator."""

from collections.abc import Iterable
from decimal import Decimal

from formats.reasons import Reason
from formats.thai import show_baht, show_number


def exact(value: Decimal) -> str:
    """With two decimals, and more only where they count."""
    return max(show_baht(value), show_number(value), key=len).replace("-", "−")


def equation(left: str, result: Decimal) -> str:
    return f"{left} = {exact(result)}"


def added(terms: Iterable[Decimal]) -> str:
    values = list(terms)
    left = " + ".join(map(exact, values)).replace("+ −", "− ")
    return equation(left, sum(values, Decimal(0)))


def subtracted(whole: Decimal, part: Decimal) -> str:
    return added((whole, -part)) if part else equation(f"{exact(whole)} − 0", whole)


def numbers_in(reason: Reason, *names: str) -> list[Decimal]:
    """Empty if one of them is missing, as in a bill that an earlier release stored."""
    if not reason.figures.keys() >= set(names):
        return []
    return [Decimal(str(reason.figures[name])) for name in names]
