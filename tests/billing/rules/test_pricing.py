"""The edges of quantities, minimums and concessions (Q, B, M, D). Figures are model-computed."""

import dataclasses
from decimal import Decimal

import pytest

from formats.months import Month
from tariffs.rules.changes import changed
from tariffs.rules.entries import FtPeriod
from tariffs.rules.rates import Relief
from tests.events.rules.story import FT, JANUARY, PLANT, RATES, VAT, Story, satang

DEMAND, PEAK, ENERGY, SERVICE = "196.26", "132.93", "3.1471", Decimal("312.24")  # at 22-33 kV
FIRST_45_KWH = sum(map(satang, (15, 10, 10, 10), ("2.3488", "2.9882", "3.2405", "3.6237")))
WITH_MEA = changed(  # whose Ft is not shipped
    RATES, FtPeriod(first_month=Month(200201), last_month=Month(200412), baht_per_kwh=Decimal(0))
)


def factory(**facts):
    return Story("3.1", meter="demand", **PLANT | facts)


def home(tariff="1.1.1", earlier=(50, 50), **facts):
    amps = 5 if tariff == "1.1.1" else 15
    return Story(tariff, use="residential", amps=amps, history=[(n,) for n in earlier], **facts)


def january(story, rates=RATES, **figures):
    return story.read(1, **figures).through(1, rates=rates).bills[1]


def in_month(month, tariff, figures, reliefs=(), **facts):
    count = Month(month) - JANUARY + 1
    story = Story(tariff, first_month=Month(month), **facts).read(count, **figures)
    return story.through(count, rates=dataclasses.replace(WITH_MEA, reliefs=reliefs)).bills[count]


@pytest.mark.parametrize(
    ("tariff", "facts", "bears_it"),
    [
        *((tariff, {}, True) for tariff in ("1.2", "2.2", "3.2", "5.1", "6.1", "7.1")),
        *((tariff, {}, False) for tariff in ("1.1.2", "2.1", "4.2")),
        ("2.2", {"transformer": "rented"}, True),
        ("2.2", {"transformer": "shared", "ct": "yes"}, False),
        ("7.1", {"transformer": "rented"}, False),
        ("7.1", {"transformer": "shared", "ct": "yes"}, True),
    ],
)
def test_who_bears_the_transformers_loss(tariff, facts, bears_it):
    story = Story(tariff, meter="tou", low_side="yes", **PLANT | facts).read_tou(1, kw=10, kwh=50)
    assert story.through(1).bills[1].kwh == (102 if bears_it else 100)


@pytest.mark.parametrize(("tariff", "kwh"), [("2.2", "0.52"), ("6.1", "0.51")])
def test_the_loss_is_rounded_by_register_only_where_each_has_its_rate(tariff, kwh):
    story = Story(tariff, meter="tou", low_side="yes", **PLANT).read_tou(1, kw=1, kwh="0.25")
    assert story.through(1).bills[1].kwh == Decimal(kwh)


@pytest.mark.parametrize(("transformer", "row"), [("own", "3.1.2"), ("shared", "2.1.1")])
def test_tested_kw_gains_the_loss_and_is_rounded(transformer, row):
    story = Story("2.1", meter="demand", low_side="yes", **PLANT | {"transformer": transformer})
    assert january(story, kwh=100, kw="29.41").tariff == row  # 29.9982 kW


@pytest.mark.parametrize(
    ("kva", "after", "kw"),
    [(3000, 620, [100, 420]), (3000, 310, [310]), (500, 155, [100, 105]), (500, 310, [310])],
)
def test_a_transformer_change_splits_the_month_only_if_the_kw_follow(kva, after, kw):
    story = factory().read(1, on="2023-12-30", kind="cut", kwh=1, kw=310)  # 10 days of 31
    bill = january(story.event("2023-12-30", "transformer_change", kva=kva), kwh=1, kw=after)
    assert [line.quantity for line in bill.detail.lines if line.code == "demand"] == kw


@pytest.mark.parametrize(("read_on", "kw"), [("2024-01-22", 310), ("2024-01-23", 340)])
def test_a_swap_to_tou_that_delays_the_reading_by_three_days_scales_the_kw(read_on, kw):
    story = factory().read(1, on="2024-01-05", kind="cut", kwh=1, kw=310)
    story.event("2024-01-05", "meter_swap", meter="tou").read_tou(1, on=read_on, kw=100)
    assert story.through(1).bills[1].demand == satang(kw, DEMAND)


@pytest.mark.parametrize(("kvar", "excess"), [("62.46", 0), ("62.47", 1)])
def test_excess_kvar_are_rounded_half_up(kvar, excess):
    bill = january(factory(), kwh=1, kw=100, kvar=kvar)
    assert bill.power_factor == satang(excess, "56.07")
    assert sum(line.code == "power_factor" for line in bill.detail.lines) == excess


@pytest.mark.parametrize(("outages", "minutes"), [([15], 0), ([16, 16], 32), ([50_000], 44_640)])
def test_outages_of_over_15_minutes_take_off_at_most_the_whole_demand_charge(outages, minutes):
    story = factory()
    for each in outages:
        story.event("2024-01-05", "outage", minutes=each)
    assert january(story, kwh=1, kw=100).outage == satang(Decimal(19_626) * minutes / 44_640)


@pytest.mark.parametrize(("highest", "minimum"), [("1063.20", 0), ("1063.22", "744.25")])
def test_the_minimum_applies_only_above_the_months_charges(highest, minimum):
    """70% of 1,063.20 is 744.24: the service charge, and 432.00 for 137.27 kWh."""
    bill = january(factory(history=[(0, 100, highest)]), kwh="137.27", kw=0)
    assert bill.minimum == (Decimal(minimum) - 432 if minimum else 0)


def test_an_outage_can_bring_the_minimum_on_and_make_it_negative():
    story = factory(history=[(0, 100, 20_000)]).event("2024-01-05", "outage", minutes=22_320)
    bill = january(story, kwh=0, kw=100)
    assert (bill.outage, bill.minimum) == (9813, 14_000 - 19_626)
    assert bill.base_charge == 14_000 - 9813 + SERVICE == bill.subtotal


@pytest.mark.parametrize(
    ("season", "back", "counts"),
    [
        (None, 11, True),
        (None, 12, False),
        ("9-3", 4, True),
        ("9-3", 5, False),
        ("9-3", 10, True),
        ("9-3", 9, False),
        ("4-8", 4, True),
        ("4-8", 5, False),
    ],
)
def test_the_window_is_eleven_months_back_on_the_same_side_of_the_season(season, back, counts):
    history = [(0, 100, 1000)] + [(0, 100, 0)] * (back - 1)
    story = factory(history=history, **{"season": season} if season else {})
    assert january(story, kwh=0, kw=0).minimum == (700 if counts else 0)


@pytest.mark.parametrize(("month", "minimum"), [(200209, False), (200210, True)])
def test_mea_has_no_minimum_before_october_2002(month, minimum):
    count = Month(month) - JANUARY + 1
    story = factory(utility="mea", first_month=Month(month) - 1)
    story.read(count - 1, kwh=0, kw=100).read(count, kwh=0, kw=0)
    assert bool(story.through(count, rates=WITH_MEA).bills[count].minimum) is minimum


def test_mea_gives_no_concession_and_charges_no_power_factor_on_irrigation():
    mea = {"utility": "mea", "use": "residential", "amps": 5}
    amounts = Decimal(0), None, Decimal(1), Decimal(1)
    relief = Relief("Example", Month(200301), Month(200301), frozenset({"1.1.1"}), *amounts)
    veteran = in_month(
        200301, "1.1", {"kwh": 10}, (relief,), veteran="yes", history=[(9,)] * 2, **mea
    )
    assert (veteran.discount, veteran.free) == (0, 0)
    plant = {"utility": "mea", "meter": "tou", "estate_from": "2003-01", **PLANT}
    figures = {"peak_kwh": 1, "off_peak_kwh": 1, "peak_kw": 100, "kvar": 100}
    assert in_month(200301, "3.2", figures, **plant).discount == 0
    assert in_month(200301, "7.2", figures, **plant).power_factor == 0


@pytest.mark.parametrize(
    ("facts", "kwh", "is_free"),
    [
        ({}, 50, True),
        ({}, "50.01", False),
        ({"earlier": (900, 50, 50)}, 50, True),
        ({"earlier": (51, 50)}, 50, False),
        ({"earlier": (50,)}, 50, False),
        ({"juristic": "yes"}, 50, False),
        ({"welfare_card": "no"}, 50, False),
        ({"tariff": "1.1.2"}, 50, False),
    ],
)
def test_free_electricity(facts, kwh, is_free):
    assert (january(home(**{"welfare_card": "yes"} | facts), kwh=kwh).total == 0) is is_free


def test_an_estimated_month_counts_toward_free_electricity():
    story = home(welfare_card="yes").read(1, kwh=40, estimated="yes").read(2, kwh=40)
    assert story.through(2).bills[2].total == 0


@pytest.mark.parametrize(("month", "is_free"), [(201512, True), (201601, False)])
def test_until_2016_free_electricity_had_no_conditions(month, is_free):
    bill = in_month(month, "1.1.1", {"kwh": 50}, use="residential", amps=5, juristic="yes")
    assert (bill.total == 0) is is_free


@pytest.mark.parametrize(
    ("tariff", "facts", "kwh", "discount", "ft_kwh"),
    [
        ("1.1.2", {"veteran": "yes"}, 45, satang(45, "3.2484") + Decimal("24.62"), 0),
        ("1.1.2", {"veteran": "yes"}, 46, FIRST_45_KWH, 1),
        ("1.1.1", {"veteran": "yes", "welfare_card": "yes"}, 46, 0, 46),
        ("1.1.1", {"army_kwh": 45}, 60, FIRST_45_KWH, 15),
        ("1.1.2", {"army_kwh": 45}, 60, satang(45, "3.2484"), 15),
        ("2.1", {"veteran": "yes"}, 46, 0, 46),
    ],
)
def test_a_veterans_or_army_allowance(tariff, facts, kwh, discount, ft_kwh):
    bill = january(home(tariff, **facts), kwh=kwh)
    assert (bill.discount, bill.ft) == (discount, satang(ft_kwh, FT))


def test_an_allowance_is_worth_at_most_the_months_energy_charge():
    bill = january(home("1.2", meter="tou", army_kwh=100), peak_kwh=0, off_peak_kwh=101)
    assert bill.discount == satang(101, "2.6369")


@pytest.mark.parametrize(
    ("tariff", "since", "applies"),
    [
        *(("3.2", "2024-02", False), ("3.2", "2024-01", True)),
        *(("4.2", "2019-02", True), ("4.2", "2019-01", False), ("5.1", "2024-01", False)),
    ],
)
def test_an_estates_discount_is_for_classes_3_and_4_for_60_months(tariff, since, applies):
    story = Story(tariff, meter="tou", estate_from=since, **PLANT).read_tou(1, kw=100, kwh=0)
    discount = satang(satang(100, PEAK) + SERVICE, "0.1")
    assert story.through(1).bills[1].discount == (discount if applies else 0)


def test_relief_measures_apply_in_turn_and_one_may_have_no_upper_limit():
    def relief(per_kwh, per_bill, first=JANUARY):
        baht = Decimal(per_kwh), Decimal(per_bill)
        return Relief("Example", first, first, frozenset({"1.1.2"}), Decimal(0), None, *baht)

    reliefs = relief(9, 9, JANUARY + 1), relief("0.00333", 0), relief(0, 5000), relief(0, 5)
    bill = january(home("1.1.2"), dataclasses.replace(RATES, reliefs=reliefs), kwh=100)
    owed = satang(100, "3.2484") + Decimal("24.62") + satang(100, FT)
    amounts = [line.amount for line in bill.detail.lines if line.code == "relief"]
    assert (amounts, bill.total) == ([Decimal("0.33"), owed - Decimal("0.33")], 0)


def test_road_lighting_is_priced_and_then_freed():
    bill = january(Story("2.1", use="road_lighting"), kwh=100)
    subtotal = satang(100, "3.2484") + Decimal("33.29") + satang(100, FT)
    assert (bill.subtotal, bill.free) == (subtotal, subtotal + satang(subtotal, VAT))
    assert bill.total == 0


def test_a_bill_differs_by_its_lines_or_its_owner_but_not_by_a_corrected_name():
    def bill(kind="details_correction", kwh=100):
        return january(home().event("2024-01-05", kind, name="Malee"), kwh=kwh)

    plain = january(home(), kwh=100)
    assert [plain.charges_as(n) for n in (bill(), bill("transfer"), bill(kwh=101))] == [
        *(True, False, False)
    ]
    assert (bill().holder.name, bill("transfer").holder.name) == ("Malee", "Malee")


def lines_of(bill):
    return [(line.code, line.quantity) for line in bill.detail.lines[:-2]]  # less Ft and VAT


def test_a_bill_has_a_line_for_each_charge_that_applies_and_no_other():
    """A bill is replaced when its lines differ (E12), so they must be stable."""
    service = ("service", 1)
    assert lines_of(january(home(), kwh=25)) == [("energy", 15), ("energy", 10), service]
    assert lines_of(january(Story("8", use="temporary"), kwh=5)) == [("energy", 5)]
    assert lines_of(january(factory(), kwh=0, kw=0)) == [("demand", 0), service]
    tod = january(Story("4.1", meter="tod", **PLANT), kwh=0, peak_kw=0, partial_kw=0)
    assert lines_of(tod) == [("peak_demand", 0), service]


def test_an_outage_is_taken_off_all_the_demand_lines():
    story = Story("4.1", meter="tod", **PLANT).event("2024-01-05", "outage", minutes=22_320)
    bill = january(story, kwh=1000, peak_kw=100, partial_kw=300)
    assert bill.outage == (satang(100, "285.05") + satang(200, "58.88")) / 2
    assert bill.base_charge == bill.outage + satang(1000, ENERGY) + SERVICE


def test_the_loss_is_rounded_before_it_is_priced():
    story = Story("6.1", low_side="yes", **PLANT)
    assert january(story, kwh="0.25").energy == satang("0.26", "3.5849")


def test_tested_kw_is_the_highest_of_the_months_readings():
    story = Story("2.1", meter="demand").read(1, on="2024-01-05", kind="cut", kwh=1, kw=30)
    assert january(story, kwh=1, kw=5).tariff == "3.1.3"


def test_a_provisional_edition_or_vat_marks_the_bill():
    assert in_month(202301, "2.1", {"kwh": 1}).provisional
    firm_ft = {key: dataclasses.replace(rate, provisional=False) for key, rate in RATES.ft.items()}
    rates = dataclasses.replace(RATES, ft=firm_ft)
    assert not january(Story("2.1"), rates, kwh=1).provisional
    vat = {JANUARY: dataclasses.replace(RATES.vat[JANUARY], provisional=True)}
    assert january(Story("2.1"), dataclasses.replace(rates, vat=vat), kwh=1).provisional


def test_only_the_permanent_part_of_a_month_has_concessions_and_enters_the_record():
    story = Story("8", use="temporary", veteran="yes").read(1, on="2024-01-05", kind="cut", kwh=200)
    story.event("2024-01-02", "free_supply", ground="ceremony")
    told = (
        story.event("2024-01-05", "make_permanent", use="residential").read(1, kwh=100).through(1)
    )
    bill, state = told.bills[1], told.result.present
    assert (bill.kwh, bill.discount, bill.ft) == (300, FIRST_45_KWH, satang(300 - 45, FT))
    assert (state.record[-1].kwh, state.free_supply) == (100, None)
    assert "collect_permanent_fees" in told.notes(1)
