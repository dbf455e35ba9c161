"""Ft that arrives in several files, a class at a time."""

from decimal import Decimal

from formats.months import Month
from tariffs.store import current_rates


def row(group, rate, month="2027-01"):
    return [{"from_month": month, "to_month": month, "applies_to": group, "baht_per_kwh": rate}]


def test_a_class_conflicts_only_with_its_own_rate(world):
    world.load("ft", row("other", "1.0334"))
    assert world.load("ft", row("residential", "0.1623")).added == 1
    rates = [current_rates().ft_for(Month(202701), each).rate for each in "12"]
    assert rates == [Decimal("0.1623"), Decimal("1.0334")]
    for group in ("residential", "other", "all"):
        assert world.try_load("ft", row(group, "0.2")).problems[0].reason.code == "ft_conflict"
