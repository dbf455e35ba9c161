"""R2 and R3."""

from decimal import Decimal

import pytest

from accounts.models import Office
from billing.rules.readings import Reading, figures_in
from events.models import Progress
from events.readings import entering
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import FACTORY, HOME

JANUARY = Month.of(2024, 1)


def with_history(world, kwh=200, like=HOME, kw=0, **columns):
    account = world.account("H1", like, **columns)
    rows = [{"account": "H1", "month": JANUARY - n, "kwh": kwh, "kw": kw} for n in (1, 2, 3)]
    world.load("history", rows)
    return account


def estimate(world, account, month):
    given = {"account": account, "user": world.user("clerk"), "today": world.today}
    return entering.estimate(month=Month.parse(month), **given)


def billed(world, account):
    return [(bill.kwh, bill.estimated) for bill in world.bills(account).values()]


@pytest.mark.parametrize(
    ("like", "figures", "doubts"),
    [
        (HOME, {"kwh": 800}, []),
        (HOME, {"kwh": 801}, ["far_above_usual"]),
        (HOME, {"kwh": 0}, ["sudden_zero"]),
        (HOME, {"kwh": 20_000}, ["more_than_meter"]),
        (FACTORY, {"kwh": 790, "kw": 1}, ["more_than_kw"]),
    ],
)
def test_doubts_show_at_entry_and_in_the_trial_and_are_billed(world, like, figures, doubts):
    account = with_history(world, like=like, kw=40 * (like is FACTORY))
    given = figures_in({name: Decimal(figure) for name, figure in figures.items()})
    at_entry = entering.doubts_about(
        account=account, reading=Reading(JANUARY, JANUARY.day(20), given)
    )
    assert [reason.code for reason in at_entry] == doubts
    world.read(account, "2024-01", figures)
    trial = world.close("2024-01", trial=True).report
    assert [found.reason.code for found in trial.doubts.listed] == doubts
    assert world.close("2024-01").report.issued.bills == 1


def test_an_office_may_hold_a_doubtful_reading_until_it_is_confirmed(world):
    Office.objects.filter(code="A01101").update(holds_doubtful=True)
    account = with_history(world)
    world.read(account, "2024-01", 2000)
    world.close("2024-01")
    assert (billed(world, account), Progress.objects.get().hold_code) == ([], "far_above_usual")
    entering.confirm(reading=account.readings.get(), user=world.user("clerk"), today=world.today)
    world.close("2024-01")
    assert billed(world, account) == [(2000, False)]


@pytest.mark.parametrize(
    ("dial", "bills"),
    [(1500, [(200, True), (300, False)]), (1120, [(60, True), (60, False)])],
    ids=["too low", "too high"],
)
def test_the_next_dial_settles_an_estimate(world, dial, bills):
    account = with_history(world, kwh_dial=1000)
    estimate(world, account, "2024-01")
    world.close("2024-01")
    assert billed(world, account) == [(200, True)]
    world.read(account, "2024-02", {"kwh_dial": dial})
    world.close("2024-02")
    assert (billed(world, account), world.differences()) == (bills, [])


def test_at_most_three_estimates_follow_each_other(world):
    account = with_history(world)
    for month in ("2024-01", "2024-02", "2024-03"):
        estimate(world, account, month)
    with pytest.raises(Refused, match="too_many_estimates"):
        estimate(world, account, "2024-04")
    world.read(account, "2024-04", {"kwh": 200, "estimated": "yes"})
    world.close("2024-04")
    assert (len(billed(world, account)), Progress.objects.get().hold_code) == (
        3,
        "too_many_estimates",
    )


def test_an_estimate_needs_three_months_and_an_unread_month(world):
    with pytest.raises(Refused, match="no_average"):
        estimate(world, world.account("new"), "2024-01")
    account = with_history(world)
    world.read(account, "2024-01", 5)
    with pytest.raises(Refused, match="nothing_to_estimate"):
        estimate(world, account, "2024-01")


def test_a_real_reading_takes_the_place_of_an_unbilled_estimate_only(world):
    account = with_history(world)
    given = {"account": account, "user": world.user("clerk"), "today": world.today}
    for month in (JANUARY, JANUARY + 1):
        estimate(world, account, str(month))
    world.close("2024-01")
    real = figures_in({"kwh": Decimal(170)})
    assert entering.enter(reading=Reading(JANUARY + 1, (JANUARY + 1).day(20), real), **given)
    with pytest.raises(Refused, match="already_read"):
        entering.enter(reading=Reading(JANUARY, JANUARY.day(20), real), **given)


@pytest.mark.parametrize(("estimated", "tariff"), [("no", "1.1.2"), ("yes", "1.1.1")])
def test_estimates_alone_do_not_reclassify(world, estimated, tariff):
    account = with_history(world, kwh=100, tariff="1.1.1", amps=5)
    world.read(account, "2024-01", *[{"kwh": 200, "estimated": estimated}] * 3, 100)
    world.close("2024-04")
    assert world.bills(account)["2024-04"].tariff == tariff


@pytest.mark.parametrize(("estimated", "status"), [("no", "active"), ("yes", "on_deposit")])
def test_an_estimate_alone_does_not_breach_a_deposit(world, estimated, status):
    account = with_history(world, kwh=9000, like=FACTORY, kw=100)
    world.happened(account, "2024-01-20", "deposit")
    used = {"kwh": 9000, "kw": 100}
    world.read(account, "2024-01", used, used | {"estimated": estimated})
    world.close("2024-02")
    assert account.month_states.get(month="2024-02").state.status == status


def test_a_large_file_leaves_its_doubts_to_the_trial_close(world, monkeypatch):
    monkeypatch.setattr("faifa.imports.readings.MOST_CHECKED", 1)
    account = with_history(world)
    result = world.read(account, "2024-01", 200, 9000)
    assert result.added == 2
    assert [warning.code for warning in result.warnings] == ["doubts_left_to_trial"]
