from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from formats.labels import LABELS
from formats.months import Month
from formats.reasons import Refused
from formats.wording import word
from tariffs.rules.changes import (
    CHANGE,
    changed,
    differences,
    first_month_affected,
    ft_conflicts,
)
from tariffs.rules.checks import check
from tariffs.rules.entries import HolidayChange, ReliefRemoval, VatPeriod
from tariffs.rules.rates import RateLine, Terms
from tariffs.shipped import shipped_rates
from tests.tariffs.examples import CHANGES, LATEST, RELIEF, edition, ft

RATES = shipped_rates()


def said(reasons, *names):
    return [(reason.code, *(reason.figures.get(name) for name in names)) for reason in reasons]


def without(unwanted):
    return replace(LATEST, lines=tuple(line for line in LATEST.lines if not unwanted(line)))


def with_line(*fields):
    return replace(LATEST, lines=(*LATEST.lines, RateLine(*fields, Decimal(1))))


@pytest.mark.parametrize("change", [*CHANGES, ReliefRemoval(name="x")])
def test_a_change_is_stored_and_read_back(change):
    assert CHANGE.loads(CHANGE.dumps(change)) == change


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (ft(202704, 202701, "0.1"), "rate_backwards"),
        (ft(257001, 257004, "0.1"), "rate_bad_year"),
        (ft(202701, 202704, "16.23"), "rate_bad_figure"),
        (ft(202701, 202704, "0.16235"), "rate_bad_figure"),
        (ft(202701, 202704, "NaN"), "rate_bad_figure"),
        (ft(202701, 202704, "0.1", "shops"), "rate_not_a_choice"),
        (
            VatPeriod(first_month=Month(202710), last_month=Month(202710), percent=Decimal(-7)),
            "rate_bad_figure",
        ),
        (replace(RELIEF, name=" "), "rate_bad_text"),
        (replace(RELIEF, source="a\0"), "rate_bad_text"),
        (replace(RELIEF, tariffs=()), "relief_no_tariffs"),
        (replace(RELIEF, tariffs=("9.9",)), "rate_not_a_choice"),
        (replace(RELIEF, from_kwh=Decimal(301)), "rate_bad_figure"),
        (replace(RELIEF, baht_per_kwh=Decimal(0)), "relief_no_discount"),
        (HolidayChange(), "holidays_no_days"),
        (
            HolidayChange(added=(date(2027, 1, 4),), removed=(date(2027, 1, 4),)),
            "holidays_both_ways",
        ),
        (edition(202701, service="-1"), "rate_bad_figure"),
        (edition(202701, utility="egat"), "rate_not_a_choice"),
        (edition(202701, terms=Terms(floor_share=Decimal(70))), "rate_bad_figure"),
        (edition(202701, terms=Terms(window_months=24)), "rate_bad_figure"),
        (without(lambda line: line.charge == "partial_demand"), "edition_lacks_charge"),
        (without(lambda line: line.charge == "service"), "edition_lacks_charge"),
        (without(lambda line: line.charge == "power_factor"), "edition_lacks_row"),
        (without(lambda line: line.row == "3.2.2"), "edition_lacks_row"),
        (without(lambda line: line.row == "1.1.2" and line.above_kwh == 0), "edition_bad_blocks"),
        (with_line("1.1.2", "1.1.2", "any", "service", None), "edition_doubled_line"),
        (with_line("1.1.2", "1.1.2", "any", "demand", None), "edition_stray_charge"),
        (with_line("1.1.2", "1.1.2", "low", "service", None), "edition_mixed_rows"),
    ],
)
def test_nonsense_is_refused(change, code):
    with pytest.raises(Refused) as refusal:
        check(change)
    assert refusal.value.reason.code == code


def test_a_period_replaces_only_its_own_months_and_classes():
    rates = changed(RATES, ft(202610, 202611, "0.5", "residential"))
    homes = [str(rates.ft_for(Month(202609) + n, "1").rate) for n in range(4)]
    assert homes == ["0.1623", "0.5", "0.5", "0.1623"]
    assert rates.ft_for(Month(202610), "2").rate == Decimal("0.1623")


def test_one_rate_for_all_conflicts_only_with_the_class_that_differs():
    found = ft_conflicts(RATES, changed(RATES, ft(202212, 202304, "0.9343")))
    assert said(found, "group", "first", "last", "old") == [
        ("ft_conflict", "ft_other", "2023-01", "2023-04", "1.5492")
    ]


def test_a_new_or_equal_rate_is_no_conflict():
    change = ft(202609, 202704, "0.1623")
    assert ft_conflicts(RATES, changed(RATES, change)) == []
    assert first_month_affected(RATES, change) == Month(202701)
    assert said(differences(RATES, change), "first", "old") == [
        ("standing_differs", "2026-09", None),
        ("ft_differs", "2027-01", "–"),
    ]


def test_an_equal_rate_keeps_the_period_that_bills_print():
    rate = changed(RATES, ft(202605, 202612, "0.1623")).ft_for(Month(202610), "1")
    assert (rate.first_month, rate.provisional) == (Month(202609), False)


def test_a_new_edition_is_compared_with_the_one_it_follows():
    change = edition(202701, service="30", terms=replace(LATEST.terms, free_kwh=Decimal(60)))
    assert said(differences(RATES, change), "old", "new") == [
        ("edition_starts", None, None),
        ("charge_differs", "24.62", "30"),
        ("term_differs", "50", "60"),
    ]
    assert first_month_affected(RATES, change) == Month(202701)


def test_ending_an_edition_affects_only_the_months_after_it():
    assert first_month_affected(RATES, edition(202609, last_month=Month(202612))) == Month(202701)


def test_making_an_edition_official_affects_no_month():
    change = edition(202609, standing="official")
    assert said(differences(RATES, change)) == [("edition_standing",)]
    assert first_month_affected(RATES, change) is None


def test_a_relief_moved_later_affects_the_months_that_it_leaves():
    rates = changed(RATES, RELIEF)
    assert first_month_affected(rates, replace(RELIEF, first_month=Month(202603))) == Month(202601)
    assert changed(rates, ReliefRemoval(name=RELIEF.name)) == RATES


def test_only_a_holiday_on_a_weekday_can_change_figures():
    assert first_month_affected(RATES, HolidayChange(added=(date(2026, 12, 19),))) is None
    assert first_month_affected(RATES, HolidayChange(added=(date(2026, 12, 1),))) == Month(202611)


def test_every_term_has_a_label():
    assert [name for name in Terms.__struct_fields__ if f"term_{name}" not in LABELS] == []


def test_a_difference_reads_as_a_sentence():
    (reason,) = differences(RATES, ft(202610, 202611, "0.5"))
    text = word(reason, translate=str, language="en")
    assert text == "Ft for all classes, October 2026 to November 2026: 0.1623 → 0.5 baht per kWh."
