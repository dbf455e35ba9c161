"""A lighting year that needs a manager: its task, the home page, and a proposal's effect."""

from decimal import Decimal

import pytest
from django.db import connection
from django.urls import reverse
from msgspec.structs import replace

from billing.models.lighting import Authority
from events.models import Task
from events.rates.changing import change_rates
from events.schedule import deadlines, lighting_tasks, sweep
from events.worklist import task_acts
from formats.months import Month
from tariffs.models import TariffEdition
from tariffs.rules.entries import FtPeriod, VatPeriod
from tests.support.guards import guards_lifted
from tests.support.head_office import HeadOffice
from tests.support.lighting import approve, load, use, village
from tests.support.pages import signed_in
from tests.support.world import OPERATOR

MARCH, SEPTEMBER = Month.parse("2024-03"), Month.parse("2024-09")


def ft(month=SEPTEMBER):
    return FtPeriod(first_month=month, last_month=month, baht_per_kwh=Decimal("0.2972"))


def vat():
    return VatPeriod(first_month=SEPTEMBER, last_month=SEPTEMBER, percent=Decimal(10))


def edition():
    begun = TariffEdition.objects.filter(utility="pea", first_month__lte=SEPTEMBER)
    old = begun.latest("first_month").entry()
    lines = tuple(replace(line, baht=line.baht + 1) for line in old.lines)
    return replace(old, first_month=SEPTEMBER, last_month=None, lines=lines)


def open_codes():
    open_tasks = Task.objects.filter(code__in=lighting_tasks.TASKS, closed_at=None)
    return list(open_tasks.values_list("code", flat=True))


def swept(world):
    deadlines.fire(today=world.today)
    return open_codes()


def home(world, role, office=None):
    return signed_in(world.user(role, office)).get(reverse("office:home")).text


def test_a_complete_year_reaches_its_manager_until_it_is_approved(world):
    authority = village(world, unread=["2024-09"])
    assert swept(world) == []
    load(world, [use("2024-09", 100)])
    assert swept(world) == swept(world) == ["lighting_year_waits"]
    task_acts.finish(task=lighting_tasks.tasks().get(), user=world.user("clerk"), today=world.today)
    link = f"{reverse('office:authority', args=[authority.pk])}?year=2024"
    assert link in home(world, "branch_manager")
    assert link not in home(world, "clerk") + home(world, "branch_manager", "A02101")
    approve(world, authority)
    assert link not in home(world, "branch_manager")
    assert swept(world) == []


@pytest.mark.parametrize("change", [ft, vat, edition])
def test_new_rates_show_in_the_effect_and_open_a_task_until_the_bill_is_replaced(
    world, django_capture_on_commit_callbacks, change
):
    authority, hq = village(world), HeadOffice(world, django_capture_on_commit_callbacks)
    old = approve(world, authority)
    sweep.sweep(today=world.today)
    proposal = hq.propose(change())
    effect = hq.study(proposal).effect
    page = signed_in(hq.second).get(reverse("office:proposal", args=[proposal.pk])).text
    assert "Public lighting bills among those that change: 1." in page
    assert hq.study(proposal, (MARCH, SEPTEMBER)).effect.by_class["lighting"].changed == 1
    assert "lighting" not in hq.study(proposal, (MARCH, MARCH)).effect.by_class

    hq.approve(proposal)
    sweep.sweep(today=world.today)
    assert open_codes() == ["lighting_bill_stale"]
    new, sums = approve(world, authority), effect.by_class["lighting"]
    assert (sums.changed, sums.before, sums.after) == (1, old.total, new.total)
    assert effect.total.changed == 3  # with the home's and the shop's
    assert open_codes() == swept(world) == []


@pytest.mark.parametrize(("month", "tasks"), [(MARCH, []), (SEPTEMBER, ["lighting_bill_stale"])])
def test_while_the_area_is_repriced_only_septembers_rates_open_a_task(world, month, tasks):
    approve(world, village(world))
    change_rates(change=ft(month), author=OPERATOR, reason="", today=world.today)
    assert swept(world) == tasks


def test_a_replaced_bill_in_the_area_opens_a_task_that_goes_with_its_cause(world):
    authority = village(world)
    approve(world, authority)
    account = authority.office.accounts.get(number="V-HOME")
    for kwh, tasks in ((1660, ["lighting_bill_stale"]), (400, [])):
        world.read(account, "2024-02", kwh, replace=True)
        world.close("2024-09")
        assert swept(world) == tasks


def test_authorities_take_turns_and_a_damaged_bill_stops_none(world, monkeypatch):
    monkeypatch.setattr(lighting_tasks, "AUTHORITIES_AT_A_TIME", 1)
    approve(world, village(world))
    with guards_lifted(), connection.cursor() as cursor:
        cursor.execute("UPDATE billing_lightingbill SET settlement = '[]'")
    rows = [
        {"record": "authority", "name": "Next door", "office": "A01101"},
        {"record": "area", "account": "V-HOME", "first_month": "2023-10"},
        {"record": "lamps", "lamp": "sodium", "count": 9, "first_month": "2023-10"},
    ]
    load(world, [row | {"authority": "LA2"} for row in rows])
    assert [swept(world), swept(world)] == [[], ["lighting_year_waits"]]
    Authority.objects.get(code="LA2").lamps.all().delete()
    assert [swept(world), swept(world)] == [["lighting_year_waits"], []]
