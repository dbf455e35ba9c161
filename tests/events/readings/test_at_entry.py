"""What an import of readings points out before any close."""

from common.texts import say
from events.models import Progress


def warnings_of(result):
    return [say(warning) for warning in result.warnings]


def test_a_doubtful_reading_is_stored_with_a_warning(world):
    account = world.account()
    assert warnings_of(world.read(account, "2024-01", 100, 100, 100)) == []
    assert warnings_of(world.read(account, "2024-04", 1000)) == [
        "Account H1: 1,000 kWh on 20 Apr 2024 is many times the usual 100 kWh a month."
    ]
    assert account.readings.count() == 4


def test_a_previous_dial_that_is_not_ours_is_reported(world):
    account = world.account(kwh_dial=500)
    (warning,) = warnings_of(world.read(account, "2024-01", {"kwh_dial": 600, "kwh_previous": 450}))
    assert "gives 450 as the previous dial" in warning


def test_a_multiplier_that_is_not_the_meters_holds_the_month(world):
    wrong, right = world.account("W", kwh_dial=0), world.account("R", kwh_dial=0, multiplier=40)
    (warning,) = warnings_of(world.read(wrong, "2024-01", {"kwh_dial": 5, "multiplier": 40}))
    world.read(right, "2024-01", {"kwh_dial": 5, "multiplier": 40})
    world.close("2024-01")
    assert "multiplier 40; the meter's is 1" in warning
    assert Progress.objects.get(pk=wrong.pk).hold.code == "multiplier_disagrees"
    assert (world.bills(wrong), world.bills(right)["2024-01"].kwh) == ({}, 200)
