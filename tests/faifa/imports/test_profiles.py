"""A steady 100 kW, so that each register is 100 kWh for each of its hours."""

from datetime import datetime, timedelta
from io import StringIO

import pytest
from django.core.management import call_command

from billing.models import Reading
from events.readings.profiles import stored_profiles
from formats.reasons import Refused
from tests.support.world import FACTORY


def steady(world, start="2024-02-20", days=29, without=()):
    first = datetime.fromisoformat(start)
    stamps = [first + timedelta(minutes=15 * step) for step in range(1, days * 96 + 1)]
    kept = [stamp for step, stamp in enumerate(stamps) if step not in without]
    return world.file([{"time": f"{stamp:%Y-%m-%d %H:%M}", "kW": 100} for stamp in kept])


def run(path, *options):
    said = StringIO()
    usual = ("--account=F1", "--month=2024-03", "--stamps=end")
    call_command("import_profile", path, *usual, *options, stdout=said, stderr=said)
    return said.getvalue()


def figures():
    return [(r.kind, r.figures.columns()) for r in Reading.objects.order_by("read_on")]


@pytest.fixture
def factory(world):
    return world.account("F1", FACTORY, first_month="2024-03")


def test_a_tou_month_is_sorted_by_the_calendar_and_billed(world):
    account = world.account("F1", FACTORY, first_month="2024-03", tariff="3.2", meter="tou")
    path = steady(world, "2024-02-15", days=40)
    run(path)
    # 21 weekdays, with 13 peak hours in each.
    ((_kind, used),) = figures()
    assert (used["peak_kwh"], used["peak_kw"]) == (21 * 1300, 100)
    assert used["peak_kwh"] + used["off_peak_kwh"] + used["holiday_kwh"] == 29 * 2400
    assert "New readings: 0" in run(path)
    assert [len(profile.values) for profile in stored_profiles(account)] == [29 * 96]
    world.close("2024-03")
    assert world.bills(account)["2024-03"].kwh == 29 * 2400


def test_a_month_read_on_its_last_day_is_the_calendar_month(world):
    world.account("F1", FACTORY, first_month="2024-03", reading_day=31)
    assert "Warning" not in run(steady(world, "2024-03-01", days=31), "--kvar=70")
    assert figures() == [("regular", {"kvar": 70, "kw": 100, "kwh": 31 * 2400})]


def test_it_is_cut_where_asked_and_where_an_event_needs_it(world, factory):
    world.happened(factory, "2024-03-10", "transformer_change", kva=800)
    run(steady(world), "--cut=01/03/2567")
    assert [(kind, used["kwh"] / 2400) for kind, used in figures()] == [
        ("cut", 10),
        ("cut", 9),
        ("regular", 10),
    ]
    assert world.close("2024-03").report.holds.count == 0


def test_gaps_are_reported_and_must_be_accepted(world, factory):
    path = steady(world, without=range(100, 104))
    assert "is missing" in run(path, "--check")
    with pytest.raises(Refused, match="profile_has_gaps"):
        run(path)
    assert (figures(), stored_profiles(factory)) == ([], [])
    run(path, "--accept-gaps")
    assert figures()[0][1]["kwh"] == 29 * 2400 - 100


def test_dials_win(world, factory):
    dials = {"kwh_dial": 70000, "kwh_previous": 500, "kw": 101}
    world.read(factory, "2024-03", dials)
    assert "gives 69,600 kWh" in run(steady(world))
    assert (figures(), len(stored_profiles(factory))) == ([("regular", dials)], 1)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--cut=2024-03-01", "profile_cut_counts_twice"),
        ("--cut=2024-04-01", "profile_cut_outside"),
        ("--month=2024-02", "profile_not_metered"),
        ("--month=2024-06", "profile_not_covered"),
        ("--unit=kwh", "profile_other_unit"),
    ],
)
def test_what_does_not_fit_is_refused(world, factory, option, cause):
    world.read(factory, "2024-03", {"kwh": 69600, "kw": 100})
    with pytest.raises(Refused, match=cause):
        run(steady(world), option)
    assert (len(figures()), stored_profiles(factory)) == (1, [])
