"""Rules and combinations that no story of the case folders names."""

from decimal import Decimal

from msgspec.structs import replace

from billing.rules import lighting
from tests.events.rules.story import FT, JANUARY, PLANT, RATES, VAT, Story, satang

DEMAND, ENERGY, SERVICE = "196.26", "3.1471", Decimal("312.24")  # row 3.1.2


def factory(**facts):
    return Story("3.1", meter="demand", **PLANT, **facts)


def late_outage(story, on, minutes, credit_month):
    events = story.event(on, "outage", minutes=minutes).member.events
    events[-1] = replace(events[-1], credit_month=JANUARY + (credit_month - 1))
    return story


def test_a_late_outage_is_credited_on_the_next_bill_and_leaves_its_own_month_alone():
    story = factory().read(1, 2, 3, 4, kwh=10_000, kw=100)
    before = story.through(4)
    told = late_outage(story, "2024-01-10", 1440, credit_month=3).through(4)
    credit = satang(Decimal(19_626) / 31)  # 100 kW x 196.26, for one day of 31
    assert [bill.discount for bill in told.bills.values()] == [0, 0, credit, 0]
    subtotal = satang(100, DEMAND) + satang(10_000, ENERGY) + SERVICE + satang(10_000, FT) - credit
    assert told.bills[3].total == subtotal + satang(subtotal, VAT)
    assert told.bills[1] == before.bills[1]
    assert told.result.present.record == before.result.present.record


def test_a_late_outages_credit_is_net_of_the_estate_discount_and_may_turn_the_total_negative():
    story = factory(estate_from="2024-01", minimum_exempt="yes")
    story.read(1, kwh=0, kw=100).read(2, kwh=0, kw=0)
    bill = late_outage(story, "2024-01-10", 31 * 1440, credit_month=2).through(2).bills[2]
    whole = satang(100, DEMAND) + SERVICE
    credit = (whole - satang(whole, "0.1")) - (SERVICE - satang(SERVICE, "0.1"))
    assert bill.discount == satang(SERVICE, "0.1") + credit
    assert bill.total < 0


def test_a_late_outages_credit_waits_through_months_without_a_bill():
    story = factory().read(1, 3, kwh=10_000, kw=100).event("2024-01-20", "disconnect")
    story.event("2024-03-01", "reconnect")
    bills = late_outage(story, "2024-01-10", 1440, credit_month=2).through(3).bills
    assert {m: b.discount for m, b in bills.items()} == {1: 0, 3: satang(Decimal(19_626) / 31)}


def test_the_holiday_register_is_merged_into_off_peak():
    story = Story("3.2", meter="tou", **PLANT)
    kwh = {"peak_kwh": 100, "off_peak_kwh": 200, "holiday_kwh": 300}
    story.read(1, **kwh, peak_kw=50, off_peak_kw=60, holiday_kw=1000)
    bill = story.through(1).bills[1]
    assert bill.energy == satang(100, "4.1839") + satang(200 + 300, "2.6037")
    assert (bill.tariff, bill.demand) == ("4.2.2", satang(50, "132.93"))  # large, by holiday kW


def test_an_energy_meter_swapped_out_counts_as_no_demand():
    story = Story("2.1", **PLANT).read(1, on="2024-01-05", kind="cut", kwh=1000)
    story.event("2024-01-05", "meter_swap", meter="demand").read(1, kwh=2000, kw=40)
    bill = story.through(1).bills[1]
    assert (bill.tariff, bill.demand) == ("3.1.2", satang(40, DEMAND))
    assert bill.energy == satang(3000, ENERGY)


def test_a_late_fact_changes_every_month_that_it_reaches():
    story = factory().read(1, kwh=1000, kw=100).read(2, 3, kwh=0, kw=0)
    floor = satang(100, DEMAND, "0.7")
    assert [bill.minimum for bill in story.through(3).bills.values()] == [0, floor, floor]
    story.event("2024-01-20", "transformer_change", kva=500)
    assert [bill.minimum for bill in story.through(3).bills.values()] == [0, 0, 0]


def test_a_new_reading_day_applies_from_the_next_month():
    story = Story("2.1").event("2024-01-05", "reading_day_change", reading_day=10)
    told = story.read(1, kwh=10).event("2024-01-20", "disconnect").through(2)
    assert [str(month.state.closed_on) for month in told.months.values()] == [
        "2024-01-20",
        "2024-02-10",
    ]


def test_a_hotel_that_stays_a_hotel_stays_in_class_5():
    story = Story("5.1", use="lodging", meter="tou", **PLANT).read_tou(1, kw=100)
    story.event("2024-01-05", "use_change", use="lodging")
    assert story.through(1).bills[1].tariff == "5.1.2"


def test_a_concession_follows_the_months_end():
    story = Story("1.1.2", use="residential").read(1, 2, 3, kwh=100)
    story.event("2024-01-19", "concession_change", veteran="yes")
    bills = story.event("2024-02-20", "concession_change", veteran="no").through(3).bills
    worth = (
        satang(15, "2.3488") + satang(10, "2.9882") + satang(10, "3.2405") + satang(10, "3.6237")
    )
    assert [bill.discount for bill in bills.values()] == [worth, worth, 0]


def test_lighting_beyond_the_years_allowance_goes_on_one_bill():
    months = [
        lighting.LightingMonth(month, Decimal(9000), 4, Decimal(1000), Decimal(34))
        for month in lighting.months_of(2024)
    ]
    excess = 12 * (1000 + 34) - 12 * (9000 + 4 * 250) // 10
    subtotal = satang(excess, "3.9086") + SERVICE + satang(excess, FT)
    assert lighting.settle(2024, months, RATES).total == subtotal + satang(subtotal, VAT)


def test_carried_kwh_that_no_bill_takes_become_a_task():
    story = Story(use="residential").event("2024-01-15", "connect").read(1, kwh=12)
    told = story.event("2024-01-20", "disconnect").event("2024-02-10", "terminate").through(2)
    assert not told.bills and "carried_unbilled" in told.notes(2)


def test_late_outages_are_credited_in_the_order_that_they_came_and_never_in_their_own_month():
    story = factory(minimum_exempt="yes").read(1, 2, 3, kwh=0, kw=100)
    for on, credit_month in (("2024-01-05", 3), ("2024-01-10", 1), ("2024-01-15", 3)):
        late_outage(story, on, 31 * 1440, credit_month)
    bills = story.through(3).bills
    assert [bill.discount for bill in bills.values()] == [0, satang(100, DEMAND), 0]
    assert "outage_credit" not in [line.code for line in bills[3].detail.lines]
