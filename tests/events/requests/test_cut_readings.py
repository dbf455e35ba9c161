"""A cut reading that is sent with a request counts only while the request is approved (T6)."""

import random
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.models import Bill, Reading
from billing.rules.readings import reading_in
from events.models import Task
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.requests.preview import preview, preview_withdrawal
from events.rules.kinds.columns import COLUMN
from events.rules.kinds.declared import KINDS
from formats.months import Month
from formats.reasons import Refused
from formats.records import from_record, to_record
from tests.events.close.test_lives import (
    bill_totals,
    in_force,
    load_all,
    shown,
    then_forgotten,
    total,
)
from tests.support.pages import signed_in
from tools.lives import Lives

AS_READ, WITH_CUT = Decimal("1165.39"), Decimal("1869.57")


def cut_of(on, kwh):
    day = date.fromisoformat(on)
    return reading_in(
        {"month": Month.containing(day), "read_on": day, "kind": "cut", "kwh": Decimal(kwh)}
    )


@pytest.fixture
def home(world):
    account = world.account(first_month="2026-11")
    world.read(account, "2026-11", 300)
    world.close("2026-11")
    return account


def swap(world, home, on="2026-11-05", kwh=150):
    return world.request(home, on, "transformer_change", {"kva": Decimal(50)}, cut=cut_of(on, kwh))


def november(world, home):
    world.settle(home)
    return world.totals(home)["2026-11"]


def act(world, name, event, role="office_manager"):
    getattr(EVENTS, name)(event, user=world.user(role), today=world.today, comment="why")


@pytest.mark.parametrize(
    ("ending", "role"),
    [
        ("reject", "office_manager"),
        ("return_for_amendment", "office_manager"),
        ("withdraw", "clerk"),
    ],
)
def test_it_does_nothing_without_approval(world, home, ending, role):
    event = world.request(home, "2026-11-05", "disconnect", cut=cut_of("2026-11-05", 150))
    assert november(world, home) == AS_READ
    act(world, ending, event, role)
    assert november(world, home) == AS_READ
    assert Bill.objects.count() == Reading.objects.count() == 1


def test_it_counts_from_approval_until_withdrawal_as_each_preview_says(world, home):
    event = swap(world, home)
    told = preview(event=event, today=world.today)
    assert (told.difference, told.cut_kwh) == (WITH_CUT - AS_READ, 150)
    world.approve(event)
    assert november(world, home) == WITH_CUT
    assert preview_withdrawal(event=event, today=world.today).difference == AS_READ - WITH_CUT
    act(world, "withdraw", event)
    assert november(world, home) == AS_READ
    assert not Reading.objects.filter(kind="cut").exists()


def test_an_amendment_replaces_it(world, home):
    event = swap(world, home, kwh=999)
    change = {"on": date(2026, 11, 6), "values": event.values, "cut": cut_of("2026-11-06", 150)}
    event_requests.amend(event=event, user=world.user("clerk"), today=world.today, **change)
    world.approve(event)
    assert november(world, home) == WITH_CUT
    assert Reading.objects.get(kind="cut").read_on == date(2026, 11, 6)


@pytest.mark.parametrize("imported_first", [True, False])
def test_the_same_reading_given_by_itself_outlasts_the_request(world, home, imported_first):
    if imported_first:
        world.cut(home, "2026-11-05", kwh=150)
    event = swap(world, home)
    world.approve(event)
    world.cut(home, "2026-11-05", kwh=150)
    assert preview_withdrawal(event=event, today=world.today).bills == []
    act(world, "withdraw", event)
    assert november(world, home) == WITH_CUT


def test_two_requests_of_one_day_share_it(world, home):
    first, cut = swap(world, home), cut_of("2026-11-05", 150)
    second = world.request(home, "2026-11-05", "voltage_change", {"voltage": "medium"}, cut=cut)
    for event in (first, second):
        world.approve(event)
    act(world, "withdraw", first)
    assert november(world, home) == WITH_CUT
    act(world, "withdraw", second)
    assert november(world, home) == AS_READ


def test_other_figures_for_its_day_are_refused_or_pointed_out(world, home):
    waiting = swap(world, home)
    world.cut(home, "2026-11-05", kwh=10)
    assert [w.code for w in preview(event=waiting, today=world.today).warnings] == ["cut_overruled"]
    with pytest.raises(Refused, match="already_read"):
        swap(world, home)


def test_the_page_names_who_decided_and_who_withdrew_and_counts_a_new_bill(world):
    account = world.account(first_month="2026-09")
    world.read(account, "2026-09", 300, 300, 300)
    event = world.request(account, "2026-10-05", "disconnect", cut=cut_of("2026-10-05", 100))
    world.approve(event, by=world.user("branch_manager"))
    world.close("2026-11")
    before, manager = sum(world.totals(account).values()), world.user("office_manager")
    address = reverse("office:request", args=[event.pk])
    told = signed_in(manager).get(address).context["withdrawal"].preview
    act(world, "withdraw", event)
    world.settle(account)

    page = signed_in(manager).get(address)
    (step,) = page.context["steps"]
    assert [(bool(c.old), bool(c.new)) for c in step.bills] == [(True, True), (False, True)]
    assert step.difference == told.difference == sum(world.totals(account).values()) - before
    event.refresh_from_db()
    assert (event.decided_by, event.withdrawn_by) == (world.user("branch_manager"), manager)
    assert "Withdrawn by" in page.text


def test_a_replaced_bill_opens_a_task_that_only_staff_close(world, home):
    old = world.bills(home)["2026-11"]
    world.approve(swap(world, home))
    world.happened(home, "2026-12-01", "route_change", route="R2")
    world.settle(home)
    task = Task.objects.get(code="send_correction", closed_at=None)
    assert task.reason.figures["bills"] == [old.number]
    page = signed_in(world.user("clerk")).get(reverse("office:task", args=[task.pk]))
    assert reverse("office:correction_letter", args=[old.pk]) in page.text


def test_a_change_of_rates_opens_one_task_for_the_office(world, home):
    world.read(world.account("H2", first_month="2026-11"), "2026-11", 200)
    world.close("2026-11")
    ft = {"from_month": "2026-11", "to_month": "2026-11", "baht_per_kwh": "0.2"}
    world.load("ft", [ft], replace=True)
    world.close("2026-11")
    assert Bill.objects.exclude(cancelled_at=None).count() == 2
    assert list(Task.objects.values_list("code", "account")) == [("send_corrections", None)]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_request_that_does_not_stand_approved_leaves_no_trace_in_the_bills(world, seed):
    lives, chance = Lives(seed + 30, 12, 8), random.Random(seed)
    cuts = {(r["account"], r["read_on"]): r for r in lives.readings if r["kind"] == "cut"}
    with_cuts = [row for row in lives.events if (row["account"], row["date"]) in cuts]
    extra = chance.sample([row for row in with_cuts if KINDS[row["type"]].cut], 6)
    lives.events = [row for row in lives.events if row not in extra]
    sent = [cuts[row["account"], row["date"]] for row in extra]
    lives.readings = [row for row in lives.readings if row not in sent]
    load_all(world, lives)
    before, numbers, changed = (in_force(), shown()), bill_totals(), 0
    clerk, boss = world.user("clerk"), world.user("head_office")
    for row, reading in zip(extra, sent, strict=True):
        account = Reading.objects.filter(account__number=row["account"])[0].account
        values = _typed({name: row[name] for name in row.keys() - {"account", "date", "type"}})
        cut = reading_in(_typed({name: reading[name] for name in reading.keys() - {"account"}}))
        request = {"cut": cut, "exception": True, "reason": "to make it wait"}
        for ending in ("pending", "rejected", "amended", "withdrawn", "approved"):
            with then_forgotten():
                try:
                    event = world.request(account, str(row["date"]), row["type"], values, **request)
                except Refused:
                    continue
                if ending == "rejected":
                    act(world, "reject", event, "head_office")
                elif ending == "withdrawn":
                    act(world, "withdraw", event, "clerk")
                elif ending == "amended":
                    same = {"on": event.on, "values": values, "today": world.today}
                    event_requests.amend(event=event, user=clerk, **same, **request)
                elif ending == "approved":
                    world.approve(event, by=boss)
                    told, old = preview_withdrawal(event=event, today=world.today), bill_totals()
                    act(world, "withdraw", event, "head_office")
                    world.settle(account)
                    assert told.difference == total(bill_totals()) - total(old), row
                    changed += bool(told.bills)
                world.close(str(lives.last_month))
                assert (in_force(), shown()) == before, (row, ending)
                assert ending == "approved" or bill_totals() == numbers
    assert changed


def _typed(cells):
    return from_record(to_record(cells), COLUMN)


def test_a_cut_that_was_removed_by_a_correction_stays_removed(world, home):
    world.approve(swap(world, home))
    values = {"month": Month(202611), "read_on": date(2026, 11, 5), "kind": "cut", "removed": True}
    world.approve(world.request(home, "2026-12-01", "correct_reading", values, reason="why"))
    other = world.request(home, "2026-11-05", "disconnect", cut=cut_of("2026-11-05", 20))
    act(world, "reject", other)
    assert not Reading.objects.filter(kind="cut").exists()
