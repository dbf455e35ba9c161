"""Readings and prices that seldom arise. Figures are model-computed."""

from dataclasses import replace
from decimal import Decimal

import pytest
from msgspec import structs

from billing.rules.energy import block_lines
from billing.rules.readings import figures_in
from events.rules.estimates import estimate_from
from formats.money import ZERO
from formats.reasons import Refused
from tariffs.rules.rates import Relief
from tests.billing.rules.test_dials_and_estimates import billed, estimate, shop
from tests.billing.rules.test_pricing import in_month, january
from tests.events.rules.story import JANUARY, PLANT, RATES, Story


def test_an_estimate_is_lowered_whatever_order_the_readings_are_given_in():
    story = shop(kwh_dial=0).read(2, kwh_dial=60).read(1, kwh=100, estimated="yes")
    assert billed(story, 2) == [30, 30]


def test_an_estimated_cut_is_settled_by_the_regular_reading_of_its_day():
    story = shop(kwh_dial=0).read(1, kwh_dial=60).read(1, kind="cut", kwh=100, estimated="yes")
    assert billed(story) == [60]


def test_a_dial_under_an_estimate_that_stands_gives_no_negative_use():
    state = shop(kwh_dial=0).read(1, kwh=100, estimated="yes").through(1).result.present
    assert billed(shop().read(2, kwh_dial=60).resumed(state), 2) == [0]


def test_an_estimate_raises_no_doubt():
    story = shop(history=[(100,)] * 3).read(1, kwh=1000, estimated="yes")
    assert story.through(1).notes(1) == []


def test_an_estimate_passes_over_an_earlier_month_that_had_no_bill():
    story = Story(use="residential").event("2024-01-15", "connect").read(1, 2, 3, 4, 5, kwh=90)
    assert estimate(story, 6) == {"kwh": 90}


def test_an_estimate_takes_what_the_new_meter_showed_in_the_month_of_a_swap():
    story = shop().read(1, on="2024-01-10", kind="cut", kwh=0)
    story.event("2024-01-10", "meter_swap", meter="tou").read_tou(1, kw=3, kwh=30)
    figures = {"peak_kwh": 70, "off_peak_kwh": 70, "peak_kw": 5, "off_peak_kw": 0}
    assert estimate(story.read_tou(2, 3, kw=6, kwh=90), 4) == figures


def test_a_month_of_one_day_with_no_cut_is_estimated_whole():
    story = shop(history=[(90,)] * 2).read(1, on="2024-02-19", kwh=90)
    assert estimate(story, 2) == {"kwh": 90}


def test_a_rollover_is_compared_with_as_many_usual_months_as_it_covers():
    story = shop(digits=4, kwh_dial=9900, history=[(100,)]).read(2, kwh_dial=500)
    _unread, after = story.until("2024-02-20").result.open
    assert after.notes == []  # 600 kWh are under 4 times two months' 200


def test_a_rollover_after_a_read_month_covers_one_month():
    story = shop(digits=4, kwh_dial=9800).read(1, kwh_dial=9900).read(2, kwh_dial=500)
    assert billed(story, 2) == [100, "doubtful_rollover"]


def test_an_export_dials_rollover_holds_no_bill():
    story = shop(digits=4, export_kwh_dial=9990, history=[(100,)])
    assert billed(story.read(1, kwh=1000, export_kwh_dial=5)) == [1000]


def test_a_kvar_dials_rollover_is_not_blamed_for_a_month_without_use():
    story = shop(meter="demand", digits=4, kvar_dial=9999, history=[(200,)] * 3)
    assert billed(story.read(1, kwh=0, kvar_dial=1)) == [0]


def test_a_bills_kwh_have_two_decimals():
    assert january(shop(), kwh="10.005").kwh == Decimal("10.01")


def test_meas_kw_are_rounded_once_also_on_the_low_side():
    facts = {"utility": "mea", "meter": "demand", "low_side": "yes", **PLANT}
    bill = in_month(200301, "3.1", {"kwh": 1, "kw": "40.504"}, **facts)
    assert bill.detail.lines[0].quantity == 41


def test_a_relief_is_rounded_before_the_next_one_takes_the_rest():
    reliefs = tuple(
        Relief(rate, JANUARY, JANUARY, frozenset({"2.1"}), ZERO, None, Decimal(rate), ZERO)
        for rate in ("0.005", "999")
    )
    assert in_month(202401, "2.1", {"kwh": 1}, reliefs).total == 0


def test_a_row_with_no_energy_charge_is_refused_and_not_priced_at_nothing():
    by_time_alone = RATES.edition("pea", JANUARY).row("2.2", "low")
    with pytest.raises(Refused) as refused:
        block_lines(by_time_alone, Decimal(100))
    assert refused.value.reason.code == "no_charge"


def test_kw_that_are_not_prorated_are_priced_as_they_were_read():
    bill = Story("3.1", meter="demand", **PLANT).read(1, kwh=1, kw="40.125").through(1).bills[1]
    assert bill.demand == Decimal("7874.93")  # 40.125 x 196.26; 40.13 kW would give 7,875.91


def test_no_estimate_is_made_for_a_month_that_began_on_its_reading_day():
    story = shop(history=[(100,)] * 3).read(1, on="2024-02-20", kwh=100)
    with pytest.raises(Refused) as refused:
        estimate_from([story.member], "1", RATES, JANUARY + 1)
    assert refused.value.reason.code == "reading_out_of_order"


@pytest.mark.parametrize(("before", "total"), [(50, 0), (51, Decimal("38.15"))])
def test_an_edition_with_no_first_month_for_the_conditions_always_has_them(before, total):
    editions = [
        replace(each, terms=structs.replace(each.terms, free_conditions_from=None))
        for each in RATES.editions
    ]
    rates = replace(RATES, editions=tuple(editions))
    story = Story("1.1.1", use="residential", amps=5, welfare_card="yes", history=[(before,)] * 2)
    # (10 x 2.3488 + 8.19 + 10 x 0.3972) x 1.07
    assert story.read(1, kwh=10).through(1, rates=rates).bills[1].total == total


@pytest.mark.parametrize(
    "given", [{"kwh": 5}, {"kwh_dial": 9, "kwh_previous": 4, "kw": 2, "multiplier": 40}]
)
def test_a_reading_that_is_opened_for_a_correction_keeps_all_its_figures(given):
    given = {name: Decimal(figure) for name, figure in given.items()}
    assert figures_in(given).columns() == given
