"""R1, R2: dials that are held in every office, and what an import says of a whole file."""

import pytest
from django.urls import reverse

from billing.models import Reading
from common.texts import say
from events.models import Progress
from faifa.imports.undo import undo
from formats.reasons import Refused
from tests.support.pages import signed_in
from tests.support.world import FACTORY, OPERATOR

SHOP = {"use": "business", "tariff": "2.1", "amps": 5, "phases": 3, "multiplier": 40}


def hold_of(account):
    return Progress.objects.get(pk=account.pk).hold_code


def rolled_over(world, earlier=(200, 200, 200)):
    account = world.account(kwh_dial=91000, digits=5)
    past = zip(("2023-12", "2023-11", "2023-10"), earlier, strict=False)
    world.load("history", [{"account": "H1", "month": m, "kwh": kwh} for m, kwh in past])
    world.read(account, "2024-01", {"kwh_dial": 120})
    world.close("2024-01")
    return account


@pytest.mark.parametrize(
    ("figures", "hold", "doubts"),
    [
        ({"kwh_dial": 400_000}, "dial_beyond_meter", []),
        ({"kwh_dial": 40_000}, "", ["more_than_multiplied"]),
        ({"kwh": 15_960_000}, "", ["more_than_multiplied"]),
        ({"kwh_dial": 1100}, "", []),
    ],
)
def test_use_is_bound_by_the_rating_times_the_multiplier(world, figures, hold, doubts):
    account = world.account("S1", SHOP, kwh_dial=1000, digits=6)
    world.read(account, "2024-01", figures)
    run = world.close("2024-01")
    assert (hold_of(account), bool(world.bills(account))) == (hold, not hold)
    assert [finding.reason.code for finding in run.report.doubts.listed] == doubts


@pytest.mark.parametrize("earlier", [(200, 200, 200), (200,), (0, 0, 0)])
def test_a_doubtful_rollover_is_held(world, earlier):
    account = rolled_over(world, earlier)
    assert (hold_of(account), world.bills(account)) == ("doubtful_rollover", {})


def test_the_holds_page_offers_three_ways_out_and_confirming_bills_it(world):
    account, client = rolled_over(world), signed_in(world.user("clerk"))
    confirm = reverse("office:confirm_reading", args=[Reading.objects.get().pk])
    page = client.get(reverse("office:holds")).text
    for kind in ("meter_swap", "correct_reading"):
        assert reverse("office:new_request", args=[account.pk, kind]) in page
    assert confirm in page
    assert confirm in client.get(reverse("office:new_reading", args=[account.pk])).text
    client.post(confirm)
    world.close("2024-01")
    assert world.bills(account)["2024-01"].kwh == 9120


def test_entering_the_swap_ends_the_hold(world):
    account = rolled_over(world)
    world.cut(account, "2024-01-10", kwh_dial=91090)
    world.happened(account, "2024-01-10", "meter_swap", kwh_dial=0)
    world.close("2024-01")
    assert world.bills(account)["2024-01"].kwh == 90 + 120


def test_a_month_that_was_billed_without_the_precaution_is_left_alone(world, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("events.rules.measuring.precaution_against", lambda *facts: None)
        account = rolled_over(world)
    world.read(account, "2024-02", {"kwh_dial": 320})
    world.close("2024-02")
    assert [bill.kwh for bill in world.bills(account).values()] == [9120, 200]
    assert world.differences() == []


def test_a_master_waits_for_its_sub_meters_dial(world):
    master = world.account("M1", FACTORY)
    sub = world.account("S1", SHOP, kwh_dial=1000, master="M1", link="sub")
    world.read(master, "2024-01", {"kwh": 50_000, "kw": 200})
    world.read(sub, "2024-01", {"kwh_dial": 400_000})
    world.close("2024-01")
    assert (hold_of(master), hold_of(sub)) == ("member_unread", "dial_beyond_meter")


def test_readings_from_before_the_first_month_can_be_taken_back(world):
    account = world.account()
    billed = world.read(account, "2024-01", 200).stored
    world.close("2024-01")
    bill = world.bills(account)["2024-01"]
    for early in (world.read(account, "2023-02", 300), world.cut(account, "2023-12-15", kwh=5)):
        assert [say(w).count("will not be billed") for w in early.warnings] == [1]
        undo(stored=early.stored, author=OPERATOR, today=world.today)
    world.settle(account)
    assert (Reading.objects.count(), world.bills(account)["2024-01"]) == (1, bill)
    with pytest.raises(Refused, match="import_billed_from"):
        undo(stored=billed, author=OPERATOR, today=world.today)


def test_a_reading_of_either_meter_in_the_month_of_a_swap_is_not_odd(world):
    account = world.account(meter="demand")
    world.happened(account, "2024-01-10", "meter_swap", meter="energy")
    assert world.cut(account, "2024-01-10", kwh=70, kw=3).warnings == []
    assert world.read(account, "2024-01", 80).warnings == []
    (warning,) = world.read(account, "2024-02", {"kwh": 70, "kw": 3}).warnings
    assert "does not have" in say(warning)


def month_of(world, month, kwh, **columns):
    row = {"month": month, "read_on": f"{month}-20"} | columns
    rows = [row | {"account": f"H{index}", "kwh": n} for index, n in enumerate(kwh)]
    return world.load("readings", rows).warnings


@pytest.fixture
def homes(world):
    for index in range(5):
        world.account(f"H{index}")
    month_of(world, "2024-01", range(100, 105))


def test_one_repeat_is_chance_and_a_file_of_them_is_not(world, homes):
    february = (100, 111, 112, 113, 114)
    assert month_of(world, "2024-02", february) == []
    (warning,) = month_of(world, "2024-03", february)
    assert "5 of 5" in say(warning)


@pytest.mark.parametrize(
    ("month", "columns", "said"),
    [
        ("2027-01", {}, "in the future"),
        ("2023-02", {}, "will not be billed"),
        ("2024-03", {"read_on": "2024-04-20"}, "was due on"),
        ("2024-03", {"kvar": 4}, "does not have"),
    ],
)
def test_a_large_file_gets_examples_and_a_count(world, homes, monkeypatch, month, columns, said):
    monkeypatch.setattr("faifa.imports.readings.MOST_CHECKED", 3)
    monkeypatch.setattr("faifa.imports.base.BATCH", 2)
    *examples, more, rest = month_of(world, month, range(200, 205), **columns)
    assert [said in say(example) for example in examples] == [True] * 3
    assert (more.figures["count"], rest.code) == ("2", "doubts_left_to_trial")


def test_a_large_file_that_repeats_is_warned_of(world, homes, monkeypatch):
    monkeypatch.setattr("faifa.imports.readings.MOST_CHECKED", 3)
    assert month_of(world, "2024-02", range(100, 105))[0].code == "repeats_last_month"
