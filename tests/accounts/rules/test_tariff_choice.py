"""The tariff that an account gets, and how it moves by itself (C, E9, X4, X5)."""

from decimal import Decimal

import pytest
from msgspec.structs import replace

from accounts.rules import choice
from accounts.rules.classification import classify
from accounts.rules.meters import Meter
from accounts.rules.opening import faults_in, opening_state
from accounts.rules.record import emptied, highest_kw_of_year, run_before, with_entry
from accounts.rules.state import Contract, Entry, Tou
from formats.months import Month
from tariffs.rules.rates import Terms

NOW, TERMS = Month(202406), Terms()
SMALL, TOD = Meter(amps=5), Meter("tod")
RUNNING = Contract("standby", Decimal(500), 1, NOW - 3)
MEA, GOVERNMENT = {"utility": "mea"}, {"use": "government"}
USUAL = {"name": "Example", "office": "A01101", "use": "business", "reading_day": 20}


def months(count, kwh=100, kw=10):
    """A record of the months just before `NOW`."""
    return tuple(Entry(NOW - back, Decimal(kwh), Decimal(kw)) for back in range(count, 0, -1))


def account(tariff, **fields):
    return replace(opening_state(USUAL), status="active", tariff=tariff, **fields)


def classified(state, kw, on_tou_meter=False, on_deposit=False):
    how = {"on_tou_meter": on_tou_meter, "on_deposit": on_deposit}
    after, moves = classify(state, NOW, TERMS, tested_kw=kw and Decimal(kw), **how)
    assert bool(moves) or after.tariff == state.tariff
    return after


@pytest.mark.parametrize(
    ("facts", "kw", "tariff"),
    [
        ({"meter": SMALL}, "29.99", "2.1"),
        ({}, 30, "3.2"),
        ({}, "999.99", "3.2"),
        (GOVERNMENT, 1000, "4.2"),
        ({"use": "lodging"}, 1000, "5.1"),
        (MEA, 10, "2.1"),
        (MEA | GOVERNMENT, 1000, "6.1"),
        ({"use": "road_lighting"}, 1000, "2.1"),
        ({"use": "home_business", "meter": SMALL}, 0, "1.1.1"),
        ({"use": "residential", "meter": Meter(amps=6)}, 0, "1.1.2"),
        ({"use": "residential", "meter": Meter(amps=5, phases=3)}, 0, "1.1.2"),
    ],
)
def test_a_new_accounts_tariff(facts, kw, tariff):
    assert choice.tariff_for_use(account("", **facts), Decimal(kw), TERMS) == tariff


def test_picking_anew_ends_a_request_a_remembered_tariff_and_a_running_contract():
    before = account("4.2", tou=Tou(True, NOW - 5, True), remembered="3.1", stand_in="4.1")
    after = choice.picked_anew(replace(before, contract=RUNNING), Decimal(100), TERMS)
    assert after == account("3.2", tou=Tou(since=NOW - 5))
    assert choice.picked_anew(before, Decimal(0), TERMS) == account("2.1")


def test_leaving_tou_ends_the_count_toward_an_exit():
    left = choice.moved(account("2.2", tou=Tou(True, NOW - 20, fee_paid=True)), "2.1")
    assert left.tou == Tou(fee_paid=True)


@pytest.mark.parametrize(
    ("before", "was", "use", "tariff"),
    [
        ("business", "3.1", "lodging", "5.1"),
        ("government", "4.1", "lodging", "5.1"),
        ("business", "2.2", "lodging", "2.2"),
        ("lodging", "5.1", "government", "3.2"),
        ("lodging", "2.2", "business", "2.2"),
        ("business", "5.1", "government", "5.1"),
        ("business", "3.1", "nonprofit", "6.1"),
        ("nonprofit", "6.1", "business", "2.1"),
        ("nonprofit", "6.2", "nonprofit", "6.2"),
    ],
)
def test_a_change_of_use(before, was, use, tariff):
    state = account(was, use=before, tou=Tou(chosen=True, waiting=True))
    after = choice.after_change_of_use(state, use, Decimal(0), TERMS)
    assert (after.use, after.tariff) == (use, tariff)
    assert after.tou == (state.tou if tariff == was else Tou())


@pytest.mark.parametrize(
    ("was", "facts", "tariff"),
    [
        ("7.2", {}, "7.1"),
        ("1.2", {"use": "home_business"}, "2.1"),
        ("1.2", {"use": "residential"}, "1.1.2"),
        ("1.2", {"meter": SMALL, "record": months(3, "150.01")}, "1.1.2"),
        ("1.2", {"meter": SMALL, "record": months(3, 150)}, "1.1.1"),
        ("1.2", {"meter": SMALL, "record": months(3, 150)[:1] + months(2, 900)}, "1.1.1"),
        ("1.2", {"meter": SMALL, "record": months(2, 900)}, "1.1.1"),
    ],
)
def test_the_way_back_from_tou(was, facts, tariff):
    assert choice.ordinary_tariff(account(was, **facts), NOW, TERMS) == tariff


@pytest.mark.parametrize(
    ("own", "facts", "billed"),
    [("4.2", GOVERNMENT, "3.1"), ("4.2", MEA, "3.1"), ("3.2", MEA | GOVERNMENT, "3.1")],
)
def test_only_meas_large_government_waits_on_class_6(own, facts, billed):
    assert choice.billed_tariff(account(own, **facts), on_tou_meter=False) == billed
    assert choice.billed_tariff(account("4.2", **MEA, **GOVERNMENT), on_tou_meter=False) == "6.1"


def test_the_families_of_the_minimum():
    families = [choice.family_of(account(n), n) for n in ("2.1", "3.1", "3.2", "4.2", "5.1")]
    assert families == ["", "3.1", "3.2", "3.2", "5.1"]
    assert choice.family_of(account("4.2", contract=RUNNING), "4.2") == "standby"


LOW_YEAR = {"record": months(12)}


@pytest.mark.parametrize(
    ("was", "facts", "kw", "tariff", "remembered"),
    [
        ("1.1.1", {}, 0, "1.1.2", ""),
        ("1.1.2", {"record": months(3)}, 0, "1.1.2", ""),
        ("2.1", {"use": "small_only"}, 30, "2.1", ""),
        ("2.1", {"use": "road_lighting"}, 30, "2.1", ""),
        ("2.1", {"meter": SMALL, "record": months(3)}, 1, "2.1", ""),
        ("2.1", {}, None, "2.1", ""),
        ("2.1", {"remembered": "3.1"}, 30, "3.1", ""),
        ("2.1", {"remembered": "3.1"}, 1000, "4.2", ""),
        ("2.1", {"remembered": "4.1", "meter": TOD}, 1000, "4.1", ""),
        ("2.1", {"remembered": "4.1"}, 30, "3.2", ""),
        ("2.1", {"meter": TOD}, 30, "3.2", ""),
        ("3.2", {}, 1000, "4.2", ""),
        ("3.2", {"record": months(3, 250_000)}, "999.99", "3.2", ""),
        ("3.2", {"record": months(3, "250000.01")}, None, "4.2", ""),
        ("6.1", GOVERNMENT, 1000, "6.1", ""),
        ("6.1", MEA, 1000, "6.1", ""),
        ("6.1", MEA | GOVERNMENT, 1000, "4.2", ""),
        ("2.1", MEA | GOVERNMENT, 30, "3.2", ""),
        ("3.1", LOW_YEAR, "29.99", "2.1", "3.1"),
        ("4.1", LOW_YEAR, 10, "2.1", "4.1"),
        ("5.1", LOW_YEAR | {"tou": Tou(chosen=True)}, 10, "2.1", ""),
        ("3.2", LOW_YEAR, 10, "2.1", ""),
        ("3.2", LOW_YEAR | {"tou": Tou(chosen=True)}, 10, "2.2", ""),
        ("4.2", LOW_YEAR | {"tou": Tou(chosen=True)}, 10, "2.2", ""),
        ("3.1", LOW_YEAR, 30, "3.1", ""),
        ("3.1", LOW_YEAR, None, "3.1", ""),
        ("3.1", {"record": months(11)}, 10, "3.1", ""),
        ("3.1", {"record": months(12, kw=30)[:1] + months(11)}, 10, "3.1", ""),
        ("3.2", LOW_YEAR | {"contract": RUNNING}, 10, "3.2", ""),
        ("6.2", LOW_YEAR, 10, "6.2", ""),
        ("3.1", MEA | LOW_YEAR, None, "2.1", ""),
        ("3.1", MEA | LOW_YEAR, 30, "3.2", ""),
        ("4.1", MEA | LOW_YEAR | GOVERNMENT, 10, "6.1", ""),
        ("5.1", MEA | LOW_YEAR, 10, "2.1", ""),
        ("6.2", MEA | LOW_YEAR, 10, "6.1", ""),
        ("7.2", MEA | LOW_YEAR, 10, "7.2", ""),
        ("3.1", MEA, 10, "3.1", ""),
    ],
)
def test_a_months_reclassification(was, facts, kw, tariff, remembered):
    state = account(was, **facts)
    after = classified(state, kw)
    assert (after.tariff, after.remembered) == (tariff, remembered)
    assert classified(state, kw, on_deposit=True) == state


def test_a_request_for_tou_waits_for_its_meter_and_is_then_chosen():
    asked = account("2.1", tou=Tou(waiting=True))
    assert classified(asked, 10) == asked
    assert classified(asked, 10, on_tou_meter=True) == account("2.2", tou=Tou(chosen=True))
    assert classified(asked, 30, on_tou_meter=True) == account("3.2")
    assert classified(replace(asked, remembered="3.1"), 30) == replace(asked, tariff="3.1")
    small_home = account("1.1.1", meter=SMALL, tou=Tou(waiting=True), **MEA)
    assert classified(small_home, 1, on_tou_meter=True) == small_home


@pytest.mark.parametrize("paid", [True, False])
def test_a_tou_fee_that_was_paid_is_not_due_again_after_shrinking(paid):
    assert classified(account("3.2", tou=Tou(fee_paid=paid), **LOW_YEAR), 10).tou.fee_waived is paid


def test_an_estimate_or_a_gap_breaks_a_run_of_months():
    first, second, third = months(3)
    estimated = account("2.1", record=(first, replace(second, estimated=True), third))
    assert run_before(estimated, NOW, 3) == ()
    assert run_before(estimated, NOW, 3, with_estimates=True) == estimated.record
    assert run_before(account("2.1", record=(first, third)), NOW, 2) == ()
    assert run_before(account("2.1", record=(first, second)), NOW, 3) == ()


def test_the_years_highest_kw_is_of_this_month_and_eleven_before():
    state = account("3.1", record=months(12, kw=900)[:1] + months(11, kw=500)[:1])
    assert [highest_kw_of_year(state, NOW, Decimal(kw)) for kw in (10, 600)] == [500, 600]


@pytest.mark.parametrize(("window", "kept"), [(6, 12), (12, 12), (13, 12), (15, 14)])
def test_the_record_keeps_a_year_or_what_the_window_needs(window, kept):
    assert len(with_entry(months(20), Entry(NOW, Decimal(0)), window)) == kept


@pytest.mark.parametrize(
    ("facts", "tariff", "tou"),
    [
        ({"tariff": "5.2"}, "5.1", Tou(since=NOW)),
        ({"tariff": "4.2"}, "4.2", Tou(since=NOW)),
        ({"tariff": "3.2", "tou_since": NOW - 9}, "3.2", Tou(since=NOW - 9)),
        ({"tariff": "3.2", "tou_basis": "chosen"}, "3.2", Tou(True, NOW, fee_paid=True)),
        ({"tariff": "2.2"}, "2.2", Tou(True, NOW, fee_paid=True)),
        ({"tariff": "2.1"}, "2.1", Tou()),
    ],
)
def test_an_imported_accounts_tariff(facts, tariff, tou):
    history = [Entry(NOW, Decimal(1)), *months(2)[::-1]]
    state = opening_state(USUAL | {"first_month": NOW} | facts, history)
    assert (state.tariff, state.tou, state.record) == (tariff, tou, months(2))


@pytest.mark.parametrize(
    ("facts", "blamed"),
    [
        ({"veteran": True, "use": "temporary", "meter": "unmetered"}, []),
        ({"army_kwh": 50, "account": "1", "master": "2", "link": "sub", **MEA}, []),
        ({"tariff": "2.1"}, ["first_month"]),
        ({"link": "sub"}, ["master"]),
        ({"tariff": "1.1", "first_month": NOW}, ["tariff"]),
        ({"use": "temporary", **MEA}, ["use"]),
        ({"veteran": True, "army_kwh": 50}, ["army_kwh"]),
        ({"meter": "unmetered"}, ["meter"]),
        ({"account": "1", "master": "1", "link": "sub"}, ["master"]),
    ],
)
def test_opening_facts_that_cannot_go_together(facts, blamed):
    assert [column for column, _reason in faults_in(USUAL | facts)] == blamed


@pytest.mark.parametrize(
    ("kind", "tariffs"),
    [("energy", "2.1"), ("demand", "2.1 3.1"), ("tod", "2.1 3.1 4.1"), ("tou", "2.1 3.1 2.2")],
)
def test_what_each_meter_can_measure(kind, tariffs):
    assert [
        n for n in ("2.1", "3.1", "4.1", "2.2") if Meter(kind).can_measure(n)
    ] == tariffs.split()


def test_imported_history_counts_as_the_family_that_is_billed():
    facts = USUAL | {"tariff": "4.2", "first_month": NOW}
    assert [opening_state(facts | {"meter": n}).family for n in ("tou", "demand")] == ["3.2", "3.1"]


def test_an_emptied_record_restarts_the_months_on_tou():
    state = account("2.2", record=months(3), family="3.1", tou=Tou(True, NOW - 20))
    assert emptied(state) == account("2.2", tou=Tou(True))
