from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest

from formats.money import hundredths
from formats.months import Month
from formats.reasons import Refused
from tariffs import shipped
from tariffs.rules.calendar import tod_period, tou_period, within_tou_peak
from tariffs.rules.checks import check
from tariffs.rules.entries import months_from

RATES = shipped.shipped_rates()


def test_every_shipped_entry_has_a_source_and_passes_the_checks_for_entered_ones():
    for entries in (
        shipped.shipped_editions,
        shipped.shipped_ft,
        shipped.shipped_vat,
        shipped.shipped_holidays,
    ):
        for entry in entries():
            check(entry)
            assert entry.source


def test_each_month_has_exactly_one_ft_for_each_group():
    keys = [key for period in shipped.shipped_ft() for key in period.by_month()]
    months = months_from(Month(201511), Month(202612))
    assert sorted(keys) == [
        (month, group) for month in months for group in ("other", "residential")
    ]


def test_vat_is_seven_percent_until_the_decree_ends():
    assert {RATES.vat_for(month).rate for month in months_from(Month(200010), Month(202709))} == {
        Decimal("0.07")
    }
    with pytest.raises(Refused):
        RATES.vat_for(Month(202710))


def test_terms_follow_the_edition():
    assert [
        RATES.terms("pea", Month(month)).free_needs_card for month in (202304, 202305, 202609)
    ] == [False, True, True]
    mea = RATES.terms("mea", Month(201106))
    assert (mea.loss_share, mea.window_months, mea.minimum_from) == (0, 13, Month(200210))
    with pytest.raises(Refused):
        RATES.edition("mea", Month(201107))


def test_every_year_has_holidays():
    assert {day.year for day in RATES.holidays} == set(range(2000, 2031))


@pytest.mark.parametrize(
    ("moment", "tou", "tod"),
    [
        ("2026-03-02 07:59", "off_peak", "off_peak"),
        ("2026-03-02 08:00", "off_peak", "partial"),
        ("2026-03-02 09:00", "peak", "partial"),
        ("2026-03-02 18:30", "peak", "peak"),
        ("2026-03-02 21:30", "peak", "off_peak"),
        ("2026-03-02 22:00", "off_peak", "off_peak"),
        ("2026-03-07 19:00", "holiday", "peak"),  # a Saturday
        ("2026-05-01 12:00", "holiday", "partial"),  # Labour Day
        ("2024-04-08 12:00", "peak", "partial"),  # in lieu of Chakri Day
        ("2024-05-10 12:00", "peak", "partial"),  # Royal Ploughing Day
    ],
)
def test_periods_of_the_day(moment, tou, tod):
    moment = datetime.fromisoformat(moment)
    assert (tou_period(moment, RATES.holidays), tod_period(moment)) == (tou, tod)


def test_another_time_zone_is_read_on_bangkoks_clock():
    assert tou_period(datetime(2026, 3, 2, 2, tzinfo=UTC), ()) == "peak"


@pytest.mark.parametrize(
    ("day", "hour", "minutes", "within"),
    [
        (2, 19, 180, True),
        (2, 19, 181, False),
        (2, 8, 120, False),
        (3, 10, 60, False),
        (2, 9, 1440, False),
    ],
)
def test_a_call_must_lie_wholly_in_the_peak(day, hour, minutes, within):
    assert within_tou_peak(date(2026, 3, day), time(hour), minutes, RATES.holidays) is within


def test_the_breakdown_covers_the_2015_edition_and_adds_up():
    breakdown, lacking = shipped.shipped_breakdown(), set()
    for line in shipped.shipped_editions()[0].lines:
        parts = breakdown.of(
            row=line.row, charge=line.charge, above_kwh=line.above_kwh, baht=line.baht
        )
        if parts is None:
            lacking.add(line.tariff.split("-")[0])
        else:
            assert parts.times(Decimal("123.45")).total == hundredths(line.baht * Decimal("123.45"))
    assert lacking == {"3.1", "4.1", "5.2", "8", "standby", "interruptible", "all"}


def test_a_changed_rate_has_no_breakdown():
    found = shipped.shipped_breakdown().of(
        row="1.1.2", charge="service", above_kwh=None, baht=Decimal("24.62")
    )
    assert found is None
