"""Master meters (S1, S2): sharing, joining and leaving, and that no kWh is lost."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.events.rules.story import PLANT, Story, satang

KWH = st.decimals(0, 5000, places=2)


def meter(number, link, *kwh, tariff="2.1", **facts):
    story = Story(tariff, number=number, master="M", link=link, **facts)
    for month, used in enumerate(kwh, 1):
        story.read(month, kwh=used)
    return story


def master(kwh, months=1, **facts):
    return Story("2.1", number="M", **PLANT, **facts).read(*range(1, months + 1), kwh=kwh)


def bills_of(*group, month=1):
    told = [story.through(month, beside=[s for s in group if s is not story]) for story in group]
    return [each.bills.get(month) for each in told]


def kwh_of(*group, month=1):
    return [bill and bill.kwh for bill in bills_of(*group, month=month)]


@pytest.mark.parametrize(
    ("share", "used", "billed"),
    [
        ("equal", (100, 200, 600), ("133.33", "233.33", "633.33")),  # 100 / 3 each
        ("proportional", (100, 200, 600), ("111.11", "222.22", "666.67")),  # 100 x used / 900
        ("proportional", (0, 0), (500, 500)),
        ("proportional", (700, 400), (700, 400)),  # the master measured less
    ],
)
def test_the_excess_is_shared(share, used, billed):
    meters = [meter(str(n), "separate", kwh) for n, kwh in enumerate(used)]
    assert kwh_of(master(1000, share=share), *meters) == [None, *map(Decimal, billed)]


def test_a_sub_meter_counts_from_the_month_it_joins_until_the_month_it_leaves():
    shop = Story("2.1").read(1, 2, 3, 4, kwh=100)
    shop.event("2024-02-05", "master_join", master="M", link="sub")
    shop.event("2024-04-05", "master_leave")
    months = [bills_of(master(1000, 4), shop, month=month) for month in (1, 2, 3, 4)]
    assert [of_master.kwh for of_master, _ in months] == [1000, 900, 900, 1000]
    low, medium = satang(100, "3.2484"), satang(100, "3.9086")  # it takes the master's voltage
    assert [of_shop.energy for _, of_shop in months] == [low, medium, medium, low]


def test_joining_on_the_reading_day_counts_from_the_next_month():
    shop = Story("2.1").read(1, 2, kwh=100)
    shop.event("2024-01-20", "master_join", master="M", link="sub")
    assert [kwh_of(master(1000, 2), shop, month=month)[0] for month in (1, 2)] == [1000, 900]


def test_a_master_is_billed_once_its_last_separate_meter_has_left():
    shop = meter("1", "separate", 100, 100).event("2024-02-05", "master_leave")
    months = [kwh_of(master(150, 2), shop, month=month) for month in (1, 2)]
    assert months == [[None, 150], [150, 100]]


def test_only_a_meter_under_a_master_can_leave():
    story = Story("2.1").read(1, kwh=1).event("2024-01-05", "master_leave")
    assert story.through(1).refusals == ["has_no_master"]


def test_a_master_is_billed_itself_until_its_first_separate_meter_is_connected():
    shop = meter("1", "separate", tariff=None).event("2024-02-05", "connect").read(2, kwh=100)
    assert kwh_of(master(150, 2), shop) == [150, None]


@given(st.lists(KWH, min_size=1, max_size=8), KWH, st.sampled_from(["equal", "proportional"]))
def test_separate_meters_are_billed_what_the_master_measured(used, excess, share):
    meters = [meter(str(n), "separate", kwh) for n, kwh in enumerate(used)]
    metered = sum(used) + excess
    of_master, *of_meters = kwh_of(master(metered, share=share), *meters)
    assert of_master is None
    assert abs(sum(of_meters) - metered) <= Decimal("0.005") * len(used)
    assert all(billed >= own for billed, own in zip(of_meters, used, strict=True))


@given(st.lists(KWH, min_size=1, max_size=8), KWH, st.decimals(0, 1, places=3))
def test_a_master_and_its_sub_meters_are_billed_what_it_measured(used, own, peak_share):
    metered = sum(used) + own
    peak = satang(metered, peak_share)
    plant = Story("3.2", number="M", meter="tou", **PLANT)
    plant.read(1, peak_kwh=peak, off_peak_kwh=metered - peak, peak_kw=100, off_peak_kw=100)
    of_master, *of_meters = kwh_of(plant, *(meter(str(n), "sub", k) for n, k in enumerate(used)))
    assert of_meters == used
    assert abs(of_master + sum(used) - metered) <= Decimal("0.01")  # two registers are rounded
