"""What a proposal does to the public-lighting bills in force (P2)."""

from bisect import bisect_left

from analysis.rules.effect import BAND_TOPS, Effect, Sums
from billing.lighting.settling import repriced
from billing.models.lighting import LightingBill
from billing.rules.lighting import fiscal_year_of
from formats.months import Month
from tariffs.rules.rates import Rates

CLASS = "lighting"  # their row among the tariff classes


def work_out(first: Month, last: Month, sides: tuple[Rates, Rates]) -> Effect:
    """For those whose September, which gives their rates, is among these months."""
    years = {"year__gte": fiscal_year_of(first), "year__lt": fiscal_year_of(last + 1)}
    effect, bills = Effect(), LightingBill.objects.filter(cancelled_at=None, **years)
    for bill in bills.select_related("office").iterator():
        before, after = (repriced(bill, side) for side in sides)
        if before is None or after is None:
            effect.held += 1
            continue
        sums = Sums(1, int(before.lines != after.lines), before.total, after.total)
        band = bisect_left(BAND_TOPS, before.excess_kwh / len(before.months))
        effect.merge(Effect({CLASS: sums}, {bill.office.code: sums}, {band: sums}))
    return effect
