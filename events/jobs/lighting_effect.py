"""What a proposal does to the public-lighting bills in force (P2)."""

from bisect import bisect_left

from django.db.models import QuerySet

from billing.models.lighting import LightingBill
from billing.rules.lighting import fiscal_year_of
from events.lighting import repriced
from events.models.proposals import Study
from events.rules.effect import BAND_TOPS, Effect, Sums, moved_back
from tariffs.rules.changes import changed
from tariffs.rules.rates import Rates

CLASS = "lighting"  # their row among the tariff classes


def bills_in(study: Study) -> QuerySet[LightingBill]:
    """Those whose September, which gives their rates, is among the study's months."""
    return LightingBill.objects.filter(
        cancelled_at=None,
        year__gte=fiscal_year_of(study.first_month),
        year__lt=fiscal_year_of(study.last_month + 1),
    )


def work_out(study: Study, rates: Rates) -> Effect:
    change, effect = study.proposal.change, Effect()
    if study.as_if:
        sides = moved_back(rates, change, study.first_month, study.last_month)
    else:
        sides = rates, changed(rates, change)
    for bill in bills_in(study).select_related("office").iterator():
        before, after = (repriced(bill, side) for side in sides)
        if before is None or after is None:
            effect.held += 1
            continue
        sums = Sums(1, int(before.lines != after.lines), before.total, after.total)
        band = bisect_left(BAND_TOPS, before.excess_kwh / len(before.months))
        effect.merge(Effect({CLASS: sums}, {bill.office.code: sums}, {band: sums}))
    return effect
