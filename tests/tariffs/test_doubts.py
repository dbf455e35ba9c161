from dataclasses import replace as with_rates
from decimal import Decimal

import pytest
from msgspec.structs import replace

from formats.months import Month
from tariffs.rules.changes import changed
from tariffs.rules.doubts import doubts
from tariffs.rules.entries import VatPeriod
from tariffs.rules.gaps import missing_rates
from tariffs.shipped import shipped_editions, shipped_ft, shipped_rates
from tests.tariffs.examples import LATEST, RELIEF, edition, ft

RATES = changed(shipped_rates(), RELIEF)
SECOND = replace(RELIEF, name="Second")


def vat(percent):
    return VatPeriod(first_month=Month(202710), last_month=Month(202809), percent=Decimal(percent))


@pytest.mark.parametrize(
    ("change", "code", "grave"),
    [
        (ft(202609, 202612, "9.72"), "ft_in_satang", True),
        (ft(202701, 202704, "-4.80", "3"), "ft_in_satang", True),
        (ft(202201, 202204, "1.39"), "ft_in_satang", True),  # for 0.0139
        (ft(202701, 202704, "1.623"), "ft_unusual", False),
        (ft(202601, 202604, "0.972"), "ft_unusual", False),
        (ft(202701, 202704, "-0.1623"), "ft_unusual", False),
        (ft(202701, 202704, "0.5", "other"), "homes_take_other", False),
        (vat("0.07"), "figure_far", True),
        (vat(70), "figure_far", True),
        (vat(17), "figure_far", False),
        (edition(202701, service="2462"), "charge_far", True),
        (edition(202701, service="0"), "charge_far", True),
        (edition(202701, terms=replace(LATEST.terms, free_kwh=Decimal(500))), "figure_far", True),
        (replace(RELIEF, baht_per_kwh=Decimal("19.05")), "relief_per_kwh", True),
        (replace(RELIEF, baht_per_bill=Decimal(15000)), "relief_per_bill", True),
        (SECOND, "reliefs_alike", True),
        (replace(SECOND, baht_per_kwh=Decimal("0.3")), "reliefs_overlap", False),
    ],
)
def test_a_slip_is_doubted(change, code, grave):
    assert [(d.reason.code, d.grave) for d in doubts(RATES, change)] == [(f"doubt_{code}", grave)]


@pytest.mark.parametrize(
    "change",
    [
        ft(200201, 200412, "0.25"),
        ft(202701, 202704, "1.0334"),
        vat(10),
        edition(202701, service="30"),
        replace(SECOND, amended=RELIEF.name),
        replace(SECOND, from_kwh=Decimal(301), to_kwh=None),
        replace(SECOND, tariffs=("2.1",)),
        replace(SECOND, first_month=Month(202605), last_month=Month(202608)),
    ],
)
def test_an_ordinary_change_is_not(change):
    assert doubts(RATES, change) == []


def test_no_rate_that_was_really_published_needs_confirming():
    rates = with_rates(RATES, ft={}, editions=())
    for change in (*shipped_ft(), *shipped_editions()):
        assert [doubt for doubt in doubts(rates, change) if doubt.grave] == []
        rates = changed(rates, change)


def test_each_missing_rate_is_named():
    def missing(rates, month, *utilities):
        return [
            (r.code, *r.figures.values()) for r in missing_rates(rates, Month(month), *utilities)
        ]

    assert missing(RATES, 202611) == []
    assert missing(RATES, 202709) == [("no_ft", "2027-09"), ("no_vat", "2027-10")]
    only_shops = changed(RATES, ft(202701, 202704, "0.2", "2"))
    lacking = ["ft_residential", *(f"ft_{n}" for n in range(3, 9))]
    assert missing(only_shops, 202612) == [("no_class_ft", "2027-01", lacking)]
    ended = changed(RATES, edition(202609, last_month=Month(202611)))
    assert missing(ended, 202611) == [("no_edition_of", "pea", "2026-12")]
    assert missing(RATES, 202611, ("pea", "mea")) == [("no_edition_of", "mea", "2026-11")]
