"""Master meters (S1, S2): sharing, joining and leaving, and that no kWh is lost."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from events.rules.fold import work_out
from tests.events.rules.story import JANUARY, PLANT, RATES, Story, satang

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


def test_a_master_is_held_if_a_sub_meter_is_unread_or_they_used_more():
    def hold(*kwh):
        return master(100).through(1, beside=[meter("1", "sub", *kwh)]).hold

    assert [hold(), hold(100), hold("100.01")] == ["member_unread", None, "subs_exceed_master"]


def test_separate_meters_with_supply_are_held_until_all_are_read_and_netted():
    read, off = meter("1", "separate", 10, 10), meter("2", "separate", 10)
    off.event("2024-01-20", "disconnect")
    group = [master(100, 2), read, off, meter("3", "separate", 10)]
    holds = [story.through(2, beside=[s for s in group if s is not story]).hold for story in group]
    assert holds == ["member_unread", "member_unread", None, "no_reading"]
    assert (
        read.through(1, beside=[master(100), meter("4", "sub", 101)]).hold == "subs_exceed_master"
    )


def test_only_meters_with_supply_share_and_an_excess_with_none_is_reported():
    off = meter("1", "separate", 50).event("2024-01-20", "disconnect")
    assert kwh_of(master("100.50", 2), off, meter("2", "separate", 50, 100), month=2) == [
        *(None, None, Decimal("100.50"))
    ]
    assert "unshared_use" in master(50, 2).through(2, beside=[off]).notes(2)


def test_carried_kwh_and_an_unmetered_supply_take_no_share():
    carried = meter("1", "separate", tariff=None).event("2024-01-15", "connect").read(1, kwh=10)
    carried.event("2024-01-20", "disconnect")
    unmetered = meter("2", "separate", tariff="8", use="temporary", meter="unmetered")
    group = master(100, 2), carried, unmetered, meter("3", "separate", 90, 40)
    assert kwh_of(*group, month=2)[-1] == 100


def test_a_separate_meter_keeps_its_own_voltage_and_its_share_is_rounded():
    meters = [meter(str(kwh), "separate", kwh) for kwh in (1, 2)]
    bill = bills_of(master(4, share="proportional"), *meters)[1]
    assert (bill.tariff, bill.energy) == ("2.1.2", satang("1.33", "3.2484"))


@pytest.mark.parametrize(
    ("peak", "off_peak", "billed"), [(10, 20, ("33.33", "66.67")), (0, 0, (0, 100))]
)
def test_a_tou_meters_share_is_pro_rata_or_else_off_peak(peak, off_peak, billed):
    shop = Story("2.2", meter="tou", master="M", link="separate")
    shop.read(1, on="2024-01-05", kind="cut", peak_kwh=peak, off_peak_kwh=0)
    bill = bills_of(master(100), shop.read(1, peak_kwh=0, off_peak_kwh=off_peak))[1]
    assert [line.quantity for line in bill.detail.lines[:2]] == [*map(Decimal, billed)]


def test_every_register_of_a_master_is_netted_and_rounded():
    plant = Story("4.1", number="M", meter="tod", **PLANT)
    plant.read(1, kwh=300, peak_kw=100, partial_kw=200, off_peak_kw=400, kvar=500)
    [left] = bills_of(plant, meter("1", "sub", 200))[0].detail.readings
    figures = left.peak_kw, left.partial_kw, left.off_peak_kw, left.kvar
    assert [*map(str, figures)] == ["33.33", "66.67", "133.33", "166.67"]
    tou = Story("2.2", number="M", meter="tou").read(1, peak_kwh="0.01", off_peak_kwh="0.01")
    assert kwh_of(tou, meter("1", "sub", "0.01"))[0] == Decimal("0.02")  # two halves, rounded up


def test_an_army_house_under_its_allowance_takes_nothing_off_its_master():
    house = meter("1", "sub", 30, tariff="1.1.2", use="residential", army_kwh=50)
    assert kwh_of(master(100), house, meter("2", "sub", 40))[0] == 60


def test_carried_kwh_are_netted_once_in_their_own_month():
    plant = Story(number="M").event("2024-01-15", "connect").read(1, kwh=30).read(2, kwh=100)
    shop = meter("1", "sub", tariff=None).event("2024-01-15", "connect").read(1, kwh=10)
    assert kwh_of(plant, shop.read(2, kwh=50), month=2) == [20 + 50, 10 + 50]


def test_both_parts_of_a_master_that_is_made_permanent_are_netted():
    plant = Story("8", number="M", use="temporary").read(1, on="2024-01-05", kind="cut", kwh=60)
    plant.event("2024-01-05", "make_permanent", use="business").read(1, kwh=40)
    assert kwh_of(plant, meter("1", "sub", 50))[0] == 50


def test_a_sub_meter_is_billed_while_its_master_has_no_supply_or_no_month():
    shop, off = meter("1", "sub", 10, 10), master(100).event("2024-01-20", "disconnect")
    assert (off.through(2, beside=[shop]).hold, kwh_of(off, shop, month=2)) == (None, [None, 10])
    assert bills_of(Story(number="M", **PLANT), shop)[1].tariff == "2.1.1"


def test_a_sub_meters_whole_month_is_priced_at_the_masters_last_voltage():
    plant = Story("2.1", number="M").read(1, on="2024-01-05", kind="cut", kwh=500).read(1, kwh=500)
    shop = meter("1", "sub", 10).read(1, on="2024-01-10", kind="cut", kwh=10)
    plant.event("2024-01-05", "voltage_change", voltage="medium")
    bill = bills_of(plant, shop.event("2024-01-10", "voltage_change", voltage="high"))[1]
    assert (bill.energy, bill.detail.voltage) == (satang(20, "3.9086"), "medium")


def test_a_group_that_used_nothing_is_billed_for_nothing():
    assert kwh_of(master(0), meter("1", "sub", 0)) == [0, 0]


def test_a_share_is_added_in_the_month_of_a_swap_to_tou():
    swapped = meter("1", "separate").read(1, on="2024-01-10", kind="cut", kwh=100)
    swapped.event("2024-01-10", "meter_swap", meter="tou").read_tou(1, kw=5, kwh=50)
    assert kwh_of(master(260), swapped) == [None, 260]


def test_a_master_is_billed_itself_until_its_separate_meters_first_month():
    late = Story(number="1", master="M", link="separate").event("2024-01-25", "connect")
    group = master(100, months=2), late.read(2, kwh=60)
    assert (kwh_of(*group), kwh_of(*group, month=2)) == ([100, None], [None, 100])


def test_a_closed_sub_meter_does_not_bring_its_masters_later_events_forward():
    closed = meter("1", "sub", 10).event("2024-01-20", "terminate")
    members = [master(100).event("2024-03-01", "disconnect").member, closed.member]
    results = work_out(members, RATES, {"M": JANUARY, "1": JANUARY + 2}, date(2024, 2, 25))
    assert results["M"].present.status == "active"


def test_a_master_that_was_never_billed_on_tou_cannot_leave_it_yet():
    checking = master(100, months=2, meter="tou").event("2024-01-05", "tou_request")
    checking.event("2024-02-05", "tou_exit")
    told = checking.through(2, beside=[meter("1", "separate", 100, 100)])
    assert told.refusals == [None, "exit_too_soon"]
