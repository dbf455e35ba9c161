"""Tenancies, installations and routes follow the events that count."""

import random
from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse

from accounts import searching
from accounts.customers import same_customer
from accounts.models import Account, Customer, Import, Installation, Meter, Route, Tenancy
from billing.models import Bill
from common.history import Author, why
from events.close.looking_back import state_on
from events.models import Event, Task
from events.requests.event_requests import EVENTS
from faifa.imports.undo import undo
from formats.reasons import Refused
from tools.lives import Lives

MIGRATION = import_module("events.migrations.0006_tenure_of_0_1_0")
FEB_5, FEB_20 = date(2024, 2, 5), date(2024, 2, 20)


def owners(account):
    rows = account.tenancies.order_by("owner")
    return list(rows.values_list("customer__name", "starts_on", "ends_on", "withdrawn"))


def stays(account):
    return list(
        account.installations.order_by("pk").values_list("meter", "fitted_on", "removed_on")
    )


def sharing():
    tasks = Task.objects.filter(code="meter_on_two_accounts", closed_at=None)
    return sorted(tasks.values_list("account__number", flat=True))


def happen(world, account, *event, **columns):
    made = world.happened(account, *event, **columns)
    world.settle(account)
    return made


def withdraw(world, event):
    EVENTS.withdraw(event, user=world.user("head_office"), today=world.today, comment="mistake")
    world.settle(event.account)


def test_a_late_transfer_makes_a_tenancy_that_outlives_its_withdrawal(world):
    home = world.account(name="Somsri")
    world.read(home, "2024-01", 200, 200)
    world.close("2024-02")
    transfer = happen(world, home, "2024-02-05", "transfer", name="Mana")
    assert owners(home) == [("Somsri", None, FEB_5, False), ("Mana", FEB_5, None, False)]
    assert [t.name for t in searching.former_owners(Account.objects.all(), "omsr", 5)] == ["Somsri"]
    assert searching.former_owners(Account.objects.exclude(pk=home.pk), "omsr", 5) == []
    withdraw(world, transfer)
    assert owners(home) == [("Somsri", None, None, False), ("Mana", FEB_5, None, True)]
    assert searching.former_owners(Account.objects.all(), "omsr", 5) == []


def test_corrected_opening_facts_mend_the_first_owner_and_meter(world):
    home = world.account(name="Somsri", meter_number="M1")
    values = {"name": "Somsi", "meter_number": "M7", "route": "R2"}
    world.approve(world.request(home, "2024-01-10", "correct_opening", values, reason="typo"))
    assert (owners(home), stays(home)) == ([("Somsi", None, None, False)], [("M7", None, None)])
    assert [meter.number for meter in Meter.objects.all()] == ["M7"]
    assert Route.objects.get().code == "R2"


def test_a_year_on_deposit_without_a_meter_ends_the_tenancy(world):
    home = world.account(name="Somsri", meter_number="M1")
    world.read(home, "2024-01", 200, 200)
    happen(world, home, "2024-02-20", "deposit", meter_removed="yes")
    assert stays(home) == [("M1", None, FEB_20)]
    assert owners(home) == [("Somsri", None, date(2025, 2, 20), False)]


def test_a_shared_meter_has_tasks_for_as_long_as_it_is_shared(world):
    first, _second = (world.account(number, meter_number="M1") for number in ("H1", "H2"))
    assert sharing() == ["H1", "H2"]
    swap = happen(world, first, "2024-02-20", "meter_swap", meter_number="M2")
    assert (stays(first), sharing()) == ([("M1", None, FEB_20), ("M2", FEB_20, None)], [])
    withdraw(world, swap)
    assert (stays(first), sharing()) == ([("M1", None, None)], ["H1", "H2"])
    undo(
        stored=Import.objects.get(pk=_second.imported_in_id), author=Author("x"), today=world.today
    )
    assert (sharing(), Customer.objects.count(), Meter.objects.count()) == ([], 1, 1)


def test_only_staff_of_both_offices_join_two_customers(world):
    one, two = (world.account(number, name="Somsri").tenancies.get() for number in ("H1", "H2"))
    far = world.account("H3", office="Z09999").tenancies.get()
    act = {"user": world.user("clerk"), "today": world.today}
    assert one.customer != two.customer
    for tenancy, other in ((far, one), (one, far)):
        with pytest.raises(Refused):
            same_customer(tenancy=tenancy, customer=other.customer, **act)
    same_customer(tenancy=two, customer=one.customer, **act)
    world.settle(two.account)
    assert (one.customer.tenancies.count(), Customer.objects.count()) == (2, 2)


def test_a_customer_takes_the_corrections_of_two_accounts_in_one_close(world):
    first, second = (world.account(number, tax_id="1000000000017") for number in ("H1", "H2"))
    events = [
        world.happened(first, "2024-01-05", "details_correction", name="Right Name"),
        world.happened(second, "2024-01-05", "concession_change", juristic="yes"),
    ]
    world.close("2024-01")
    customer = Customer.objects.get()
    assert (customer.name, customer.juristic) == ("Right Name", True)
    reasons = why(customer.history.latest("history_id")).reasons
    assert {str(event.pk) for event in events} <= {each.figures.get("event") for each in reasons}


def test_pages_show_a_former_owner_and_a_removed_meter_with_dates(world, client, settings):
    home = world.account(name="Somsri", meter_number="M1001")
    happen(world, home, "2024-02-05", "transfer", name="Mana")
    happen(world, home, "2024-02-20", "meter_swap", meter_number="M2002")
    client.force_login(world.user("clerk"))
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = "en"
    for text, words in (("somsri", "former owner"), ("m1001", "removed meter")):
        page = client.get(reverse("office:search"), {"q": text}).content.decode()
        assert words in page
        assert "up to " in page
    page = client.get(reverse("office:account", args=[home.pk])).content.decode()
    assert "?q=M1001" in page


def everything():
    owner = ("account", "owner", "name", "customer__name", "juristic", "starts_on", "ends_on")
    stay = [field.attname for field in Installation._meta.concrete_fields if field.name != "id"]
    return (
        set(Tenancy.objects.filter(withdrawn=False).values_list(*owner, "search")),
        set(Installation.objects.values_list(*stay)),
        set(Meter.objects.values_list()),
    )


def bills_without_a_tenancy():
    known = set(Tenancy.objects.values_list("account", "owner"))
    return set(Bill.objects.values_list("account", "owner")) - known


@pytest.mark.parametrize("seed", [1, 2])
def test_news_in_any_order_gives_what_the_fold_and_a_rebuild_give(world, seed):
    lives, chance = Lives(seed, 14, 8), random.Random(seed)
    for index, row in enumerate(lives.accounts):
        row |= {"meter_number": f"M{index}", "digits": 7}
        on = date(2024, 3, 1 + index)
        lives.events.append(
            {"account": row["account"], "date": on, "type": "transfer", "name": "B"}
        )
    for row in lives.events:
        if row["type"] in ("meter_swap", "resume", "reconnect", "connect"):
            row["meter_number"] = f"M{chance.randrange(20)}"
    world.load("accounts", lives.accounts)
    world.load("readings", lives.readings)
    chance.shuffle(lives.events)
    for part in range(3):
        world.load("events", lives.events[part::3], approved="PAPER")
        world.close(str(lives.last_month))
    for event in Event.objects.filter(kind__in=("transfer", "meter_swap")).order_by("pk")[::3]:
        withdraw(world, event)

    for account in Account.objects.all():
        state = state_on(account=account, day=world.today)
        tenancy = account.tenancies.get(withdrawn=False, search="")
        assert (tenancy.owner, tenancy.name) == (state.holder.owner, state.holder.name)
        assert bool(tenancy.ends_on) == (state.status == "closed")
        gone = state.status == "closed" or (state.deposit and state.deposit.meter_removed)
        in_place = [meter for meter, _fitted, removed in stays(account) if not removed]
        assert in_place == ([] if gone else [state.meter.number])
    assert Tenancy.objects.filter(withdrawn=True).exists()
    assert bills_without_a_tenancy() == set()

    found, shared = everything(), set(sharing())
    for model in (Tenancy, Customer, Installation, Meter, Route):
        model.objects.all().delete()
    Task.objects.filter(code="meter_on_two_accounts").delete()
    editor = SimpleNamespace(connection=connection, execute=connection.cursor().execute)
    for step in MIGRATION.Migration.operations:
        step.code(apps, editor)
    assert (everything(), set(sharing())) == (found, shared)
    assert bills_without_a_tenancy() == set()
