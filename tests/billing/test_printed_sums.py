"""A customer with a calculator can follow every printed line. Figures are model-computed."""

import dataclasses
from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest
from msgspec.structs import replace

from billing.explaining import worded_lines
from billing.explaining.quantity_steps import steps_of
from billing.rules.bill import DETAIL
from events.rules.fold import work_out
from formats.reasons import Reason
from tariffs.rules.rates import Relief
from tests.events.rules.story import JANUARY, PLANT, RATES, Story
from tests.support import cases
from tests.support.calculator import follow, table_of

HOME = {"use": "residential"}
FIGURES_OF_0_1_0 = {
    "netted": ("kwh", "subs"),
    "share_added": ("share", "excess", "master"),
    "loss_added": ("percent",),
    "veteran": ("kwh",),
    "army": ("kwh",),
    "relief": ("name",),
    "free_electricity": ("limit",),
}


def bills_in(folder):
    rates = cases.rates_of(folder)
    for group in cases.groups_of(folder):
        for result in work_out(group, rates, cases.LAST_MONTH).values():
            yield from (month.bill for month in result.closed if month.bill)


def as_0_1_0_stored_it(bill):
    def kept(code, figures):
        return {name: figures[name] for name in FIGURES_OF_0_1_0.get(code, figures)}

    lines = [
        replace(n, figures=None if n.kind.column == "demand" else kept(n.code, n.figures or {}))
        for n in bill.detail.lines
    ]
    notes = [Reason(note.code, kept(note.code, note.figures)) for note in bill.detail.notes]
    return replace(bill, detail=replace(bill.detail, lines=lines, notes=notes))


def line_of(bill, rule):
    return next(line for line in worded_lines.lines_of(bill) if line.rule == rule)


@pytest.mark.parametrize("folder", cases.FOLDERS)
def test_every_bill_of_the_cases_can_be_followed(folder):
    bills = list(bills_in(folder))
    assert len(bills) == len(cases.rows(folder, "bills"))
    for bill in bills:
        follow(bill)
        follow(as_0_1_0_stored_it(bill), gaps_allowed=True)


def test_a_dial_that_settles_an_estimate_says_what_was_already_billed():
    home = Story("1.1.2", **HOME, kwh_dial=2000)
    bill = home.read(1, kwh=210, estimated="yes").read(2, kwh_dial=2450).through(2).bills[2]
    assert table_of(bill)[0][2:] == ["2000", "2450", "1", "450.00"]
    assert steps_of(bill) == [
        "kWh, less 210 estimated and already billed: 450.00 − 210.00 = 240.00"
    ]
    follow(bill)


def test_a_dial_that_passed_its_end_or_was_moved_on_by_a_quantity():
    home = Story("1.1.2", **HOME, kwh_dial=9950, digits=4, multiplier=3)
    bills = home.read(1, kwh_dial=20).read(2, kwh=100).read(3, kwh_dial=120).through(3).bills
    assert steps_of(bills[1])[0].endswith("(10,000 + 20 − 9950) × 3 = 210.00")
    assert table_of(bills[3])[0][2:] == ["53.333", "120.000", "3", "200.00"]
    for bill in bills.values():
        follow(bill)


@pytest.mark.parametrize("dials", [False, True])
@pytest.mark.parametrize("link", ["sub", "separate"])
def test_a_tou_meter_in_a_group_prints_its_own_readings_first(link, dials):
    used = {"peak_kwh": 6000, "off_peak_kwh": 3000, "holiday_kwh": 1001}
    used |= {"peak_kw": 101, "off_peak_kw": 120, "kvar": 90}
    tou = PLANT | {"meter": "tou", "low_side": "yes"}
    if dials:
        used = {f"{name}_dial": value for name, value in used.items()}
        tou |= dict.fromkeys(used, 0)
    if link == "sub":
        other = Story("2.1", number="2", master="1", link=link).read(1, kwh=3333)
    else:
        other, tou = Story("2.1", number="2").read(1, kwh=13334), tou | {"master": 2, "link": link}
    bill = Story("3.2", **tou).read(1, **used).through(1, beside=[other]).bills[1]
    assert table_of(bill)[0][-1] == "6,000.00"
    step = "10,001.00 − 3,333.00 = 6,668.00" if link == "sub" else "13,334.00 − 10,001.00"
    assert step in "".join(steps_of(bill))
    follow(bill)
    old = as_0_1_0_stored_it(bill)
    follow(old, gaps_allowed=True)
    _, name, *_, shown = table_of(old)[0]
    assert shown == "6,000.00" if dials else "adjusted for the master" in name


def test_the_minimum_and_an_outage_print_sums_that_give_their_amounts():
    plant = Story("3.1", **PLANT, meter="demand", history=[(9000, 99, "19407.78")])
    plant.read(1, kwh=1000, kw=35).event("2024-01-05", "outage", minutes=100)
    bill = plant.through(1).bills[1]
    minimum = line_of(bill, "M2")
    assert not minimum.quantity and minimum.workings[0] == "19,407.78 × 70% = 13,585.45"
    assert line_of(bill, "B4").rate == "100 ÷ 44,640"
    follow(bill)


def test_a_first_and_a_last_bill_cover_the_days_of_supply():
    home = Story(**HOME).event("2024-01-05", "connect").read(1, 2, kwh=200)
    home.read(3, on="2024-03-02", kind="cut", kwh=50).event("2024-03-02", "terminate")
    periods = [(b.detail.starts_on, b.detail.ends_on) for b in home.through(3).bills.values()]
    days = [date(2024, 1, 5), date(2024, 1, 20), date(2024, 2, 20), date(2024, 3, 2)]
    assert periods == list(pairwise(days))


def test_a_month_with_a_break_in_supply_keeps_its_whole_period():
    home = Story("1.1.2", **HOME).read(1, on="2024-01-02", kind="cut", kwh=50).read(1, kwh=60)
    bill = (
        home.event("2024-01-02", "disconnect").event("2024-01-09", "reconnect").through(1).bills[1]
    )
    assert (bill.detail.starts_on, bill.detail.ends_on) == (date(2023, 12, 20), date(2024, 1, 20))
    assert steps_of(bill) == ["kWh, of all the readings: 50.00 + 60.00 = 110.00"]


def test_an_ordinary_home_stores_and_prints_no_workings():
    bill = Story("1.1.2", **HOME).read(1, kwh=200).through(1).bills[1]
    assert DETAIL.dumps(bill.detail).endswith("[],[]]]")
    assert not any(line.figures for line in bill.detail.lines) and not steps_of(bill)


@pytest.mark.parametrize(("per_bill", "limited"), [(10, False), (9000, True)])
def test_a_relief_prints_its_rate(per_bill, limited):
    figures = (Decimal(0), None, Decimal("0.1905"), Decimal(per_bill))
    relief = Relief("Example", JANUARY, JANUARY, frozenset({"1.1.2"}), *figures)
    rates = dataclasses.replace(RATES, reliefs=(relief,))
    bill = Story("1.1.2", **HOME).read(1, kwh=300).through(1, rates=rates).bills[1]
    first, *rest = line_of(bill, "D5").workings
    assert first == f"300.00 × 0.1905 + {per_bill:,}.00 = {per_bill + 57:,}.15"
    assert rest == (["Limited to what is left to pay"] if limited else [])
    follow(bill)
