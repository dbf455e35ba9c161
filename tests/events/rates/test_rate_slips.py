"""Ft by class, doubted rates and renamed measures, through the file and the pages."""

import re
from decimal import Decimal
from io import StringIO
from itertools import permutations

import pytest
from django.core.management import CommandError, call_command
from django.db import transaction
from django.urls import reverse
from msgspec.structs import replace

from analysis.rules.effect import moved_back
from analysis.rules.quote import quote
from billing.models import Bill
from events.models.proposals import Proposal
from events.rules.outlook import rates_continued
from events.schedule import sweep
from formats.months import Month
from tariffs.models import ReliefMeasure
from tariffs.rules.changes import changed
from tariffs.rules.kinds import CLASSES
from tariffs.shipped import shipped_rates
from tariffs.store import current_rates, current_revision
from tests.accounts.test_staff import refused
from tests.analysis.test_audit import bill, causes
from tests.events.rates.test_proposals import (
    PAST,
    Inputs,
    relief,
    send,
)
from tests.support.pages import signed_in
from tests.tariffs.examples import ft

BY_CLASS = {"residential": "0.1623", "2": "0.1623", "7": "0.1623", "other": "1.0334"}
LOW, HIGH = Decimal("0.1623"), Decimal("1.0334")
OF_EACH_CLASS = [LOW, LOW, HIGH, HIGH, HIGH, HIGH, LOW, HIGH]
JANUARY = Month(202701)


def rows(rates, first="2027-01", last="2027-04"):
    period = {"from_month": first, "to_month": last}
    return [period | {"applies_to": group, "baht_per_kwh": rate} for group, rate in rates.items()]


def each_class(month, rates=None):
    return [(rates or current_rates()).ft_for(Month(month), each).rate for each in CLASSES]


def by_class():
    rates = shipped_rates()
    for group, rate in BY_CLASS.items():
        rates = changed(rates, ft(202701, 202704, rate, group))
    return rates


def import_ft(world, table, *flags):
    said = StringIO()
    call_command("import_ft", world.file(table), *flags, stdout=said, stderr=said)
    return said.getvalue()


def tick(page):
    return {"confirmed": re.search(r'name="confirmed" value="(\w+)"', page.text)[1]}


def test_a_file_gives_ft_by_class(world):
    result = world.load("ft", rows(BY_CLASS))
    assert (result.added, result.warnings, each_class(JANUARY)) == (4, [], OF_EACH_CLASS)
    shop = {"tariff": "2.1", "month": JANUARY, "kwh": Decimal(1000)}
    assert quote(shop, current_rates()).total == Decimal("4698.71")
    assert world.load("ft", rows(BY_CLASS)).unchanged == 4
    assert world.load("ft", rows({"1": "0.1623"})).unchanged == 1
    page = signed_in(world.user("clerk")).get(reverse("office:rates")).text
    assert "class 7 (farm pumping)" in page and "classes with no rate of their own" in page

    assert world.try_load("ft", rows({"2": "0.5"})).problems[0].reason.code == "ft_conflict"
    world.load("ft", rows({"all": "0.5"}), replace=True)
    assert set(each_class(JANUARY)) == {Decimal("0.5")}


@pytest.mark.parametrize("rest", ["all", "other"])
def test_the_order_of_rows_does_not_matter(world, rest):
    """Class 2 keeps the stored rate, while the others leave it."""
    for table in permutations(rows({"2": "0.1623", rest: "1.0334"}, "2026-09", "2026-12")):
        with transaction.atomic():
            world.load("ft", table, replace=True)
            assert each_class(202610)[1:] == [LOW, *[HIGH] * 6]
            assert world.load("ft", table).unchanged == 2
            transaction.set_rollback(True)


def test_a_class_that_is_given_the_common_rate_keeps_it(world):
    world.load("ft", rows({"all": "0.1623"}))
    assert world.load("ft", rows({"7": "0.1623"})).added == 1
    world.load("ft", rows({"other": "1.0334"}), replace=True)
    assert each_class(JANUARY) == [LOW, *[HIGH] * 5, LOW, HIGH]


def test_a_file_that_leaves_homes_to_other_says_so(world):
    (warning,) = world.load("ft", rows({"other": "1.0334"})).warnings
    assert (warning.code, each_class(JANUARY)) == ("doubt_homes_take_other", [HIGH] * 8)


def test_the_outlook_carries_on_each_class():
    rates = changed(by_class(), ft(202705, 202705, "0.3", "residential"))
    carried = each_class(202707, rates_continued(rates, Month(202707)))
    assert carried == [Decimal("0.3"), *OF_EACH_CLASS[1:]]


def test_a_proposal_is_tried_on_the_classes_that_it_would_reach():
    change = ft(202701, 202704, "0.9", "other")
    before, after = moved_back(by_class(), change, Month(202402), Month(202402))
    assert each_class(202402, before) == OF_EACH_CLASS
    assert each_class(202402, after) == [r if r == LOW else Decimal("0.9") for r in OF_EACH_CLASS]


def test_the_command_counts_the_bills_that_change(world, billed):
    table = rows({"3": "0.5"}, "2024-02", "2024-03")
    assert "would change: 2." in import_ft(world, table, "--replace", "--check")
    assert "would change: 2." in import_ft(world, table, "--replace")
    world.work()
    sweep.catch_up(today=world.today)
    world.work()
    assert Bill.objects.exclude(cancelled_at=None).count() == 2
    assert world.differences() == []


def test_a_class_that_leaves_other_is_told_of_its_issued_bills(world, billed):
    assert "would change: 2." in import_ft(world, rows({"3": "0.5"}, "2024-02", "2024-03"))


def test_ft_in_satang_needs_the_flag(world, billed):
    table, revision = rows({"all": "9.72"}, "2024-02", "2024-03"), current_revision()
    for flags in (["--replace"], ["--replace", "--check"]):
        with pytest.raises(CommandError, match=r"(?s)give 0\.0972.*would change: 8\..*--confirm"):
            import_ft(world, table, *flags)
    assert current_revision() == revision
    assert "Warning: Ft of 9.72" in import_ft(world, table, "--replace", "--confirm")
    assert "is unusual" in import_ft(
        world, rows({"all": "0.3972"}, "2024-02", "2024-03"), "--replace"
    )


def test_proposer_and_approver_each_confirm_an_absurd_rate(hq):
    client, typed = signed_in(hq.first), {"applies_to": "ft_7", "baht_per_kwh": "9.72"}
    page = send(client, "ft", **typed)
    assert "give 0.0972" in page.text
    send(client, "ft", **typed | tick(page) | {"baht_per_kwh": "8.72"})
    assert not Proposal.objects.exists()

    address, second = send(client, "ft", **typed, **tick(page)).url, signed_in(hq.second)
    page = second.get(address)
    approval = Inputs(page).values | {"do": "approve"}
    assert "give 0.0972" in page.text and "tick the box" in second.post(address, approval).text
    assert current_rates().find_ft(JANUARY, "7") is None
    second.post(address, approval | tick(page))
    assert current_rates().ft_for(JANUARY, "7").rate == Decimal("9.72")
    assert (
        Inputs(client.get(reverse("office:propose", args=["ft"]))).values["first_month"]
        == "01/2027"
    )


def test_a_new_name_renames_the_measure(world, hq, billed):
    hq.approve(hq.propose(relief(**PAST)))
    bills, client = Bill.objects.count(), signed_in(hq.first)
    first, second = (
        send(client, "relief", "?name=Made+up", name=name, tariffs=["1.1.2"]).url for name in "AB"
    )
    assert "“Made up” is renamed “A”" in client.get(first).text
    hq.approve(Proposal.objects.order_by("pk")[1])
    assert [(m.name, m.history.count()) for m in ReliefMeasure.objects.all()] == [("A", 2)]
    assert (Bill.objects.count(), world.differences()) == (bills, [])

    assert "There is no relief measure “Made up”" in client.get(second).text
    with refused("relief_gone"):
        hq.approve(Proposal.objects.latest("pk"))
    with refused("rate_unconfirmed"):
        hq.propose(relief(**PAST))
    hq.approve(hq.propose(replace(relief(**PAST), tariffs=("2.1",))))
    with refused("relief_name_taken"):
        hq.propose(replace(relief(**PAST), amended="A"))


def test_the_audit_recognises_the_ft_of_another_class(world):
    world.load("ft", rows({"2": "0.1623", "other": "1.0334"}, "2024-01", "2024-01"), replace=True)
    shop = world.account("S1", {"use": "business", "tariff": "2.1"})
    world.read(shop, "2024-01", 1000)
    at_other = changed(current_rates(), ft(202401, 202401, "1.0334"))
    wrong = quote({"tariff": "2.1", "month": Month(202401), "kwh": Decimal(1000)}, at_other)
    assert causes(world, [bill("S1", total=wrong.total)]) == {("S1", "2024-01"): "wrong_ft"}
