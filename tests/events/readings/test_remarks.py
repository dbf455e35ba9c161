from datetime import date

import pytest
from django.utils import translation

from accounts.models import Office
from billing.rules.remarks import REMARKS, remark_in
from common.texts import label
from events.readings.remarks import note_remark
from events.worklist import task_acts
from formats.months import Month
from formats.reasons import Refused

pytestmark = pytest.mark.django_db


def note(world, account, month, code, user=None):
    user = user or world.user("clerk")
    return note_remark(account=account, month=Month(month), code=code, user=user, today=world.today)


def open_tasks(account):
    return list(account.tasks.filter(closed_at=None).values_list("code", flat=True))


@pytest.mark.parametrize("language", ["en", "th"])
def test_a_file_may_write_any_remark_as_the_pages_show_it(language):
    with translation.override(language):
        assert [remark_in(label(code)) for code in REMARKS] == [(code, "") for code in REMARKS]


def test_a_month_has_one_remark_which_can_be_replaced_and_taken_back(world):
    home = world.account()
    assert note(world, home, 202401, "dog")
    assert not note(world, home, 202401, "dog")
    assert note(world, home, 202401, "broken_meter")
    assert (home.remarks.get().code, open_tasks(home)) == ("broken_meter", ["check_meter"])
    assert note(world, home, 202401, "")
    assert (home.remarks.count(), open_tasks(home)) == (0, [])
    with pytest.raises(Refused, match="cell_not_choice"):
        note(world, home, 202401, "cat")
    with pytest.raises(Refused, match="out_of_reach"):
        note(world, home, 202401, "dog", world.user("clerk", "A02101"))


def test_a_broken_meter_has_one_task_until_it_is_swapped(world):
    home = world.account()
    world.today = date(2024, 6, 21)
    world.read(home, "2024-01", 900, 900, 900, 0, 0)
    for month in (202404, 202405):
        note(world, home, month, "broken_meter")
    world.close("2024-05")
    assert open_tasks(home) == ["check_meter"]
    world.happened(home, "2024-06-21", "meter_swap", meter_number="NEW")
    world.settle(home)
    assert "check_meter" not in open_tasks(home)


def test_a_meter_reported_again_after_its_task_was_closed_gets_another(world):
    home = world.account()
    note(world, home, 202401, "broken_meter")
    task_acts.finish(task=home.tasks.get(), user=world.user("clerk"), today=world.today)
    note(world, home, 202402, "broken_meter")
    assert (home.tasks.count(), open_tasks(home)) == (2, ["check_meter"])


def test_a_stopped_meter_gets_one_task_and_another_if_it_stops_again(world):
    home = world.account()
    world.read(home, "2024-01", 900, 900, 900, 0, 0, 0, 90, 90, 150, 0)
    world.close("2024-06")
    assert open_tasks(home) == ["sudden_zero"]
    world.close("2024-10")
    assert open_tasks(home) == ["sudden_zero"] * 2


@pytest.mark.parametrize(
    ("level", "doubted"),
    [("strict", [500, 1000, 2000]), ("normal", [1000, 2000]), ("lenient", [2000])],
)
def test_the_office_sets_how_far_above_the_usual_is_doubted(world, level, doubted):
    Office.objects.filter(code="A01101").update(doubt_level=level)
    homes = {kwh: world.account(f"H{kwh}") for kwh in (500, 1000, 2000)}
    warned = [
        kwh
        for kwh, home in homes.items()
        if world.read(home, "2024-01", 200, 200, 200, kwh).warnings
    ]
    world.close("2024-04")
    assert warned == [kwh for kwh, home in homes.items() if open_tasks(home)] == doubted
