"""What the database itself refuses, and what `verify` finds when somebody goes round it."""

import io
from decimal import Decimal
from importlib import import_module

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from accounts.models import Account
from billing.models import Bill, Reading
from billing.rules.readings import Figures
from events.models import Event, MonthState, Outcome
from events.requests.event_requests import EVENTS
from faifa.imports.undo import undo
from tests.support.guards import guards_lifted
from tests.support.world import FACTORY, OPERATOR

HISTORY = ("accounts_historicalaccount", "billing_historicalreading", "events_historicalevent")


@pytest.fixture
def billed(world):
    account = world.account("F1", FACTORY)
    world.read(account, "2024-01", *({"kwh": kwh, "kw": 200} for kwh in (50_000, 60_000, 70_000)))
    world.happened(account, "2024-02-10", "outage", minutes=3000)
    world.close("2024-03")
    assert len(world.bills(account)) == 3
    return account


def refused(sql):
    with pytest.raises(IntegrityError, match="Faifa: "), transaction.atomic():
        connection.cursor().execute(sql)


def test_no_column_of_a_bill_can_change_even_while_it_is_cancelled(billed):
    others = {
        "BooleanField": 'NOT "{}"',
        "CharField": "'x'",
        "TextField": "'x'",
        "DateField": "'2001-01-01'",
        "DateTimeField": "'2001-01-01 00:00:00'",
    }
    for field in Bill._meta.concrete_fields:
        if field.name != "cancelled_at":
            value = others.get(field.get_internal_type(), 'COALESCE("{}", 0) + 1000')
            change = f'UPDATE billing_bill SET "{field.column}" = {value.format(field.column)}'
            refused(change)
            refused(f"{change}, cancelled_at = issued_at")


def test_a_bill_is_cancelled_once(billed):
    assert Bill.objects.update(cancelled_at=timezone.now()) == 3
    refused("UPDATE billing_bill SET cancelled_at = NULL")
    refused("UPDATE billing_bill SET cancelled_at = issued_at")


def test_bills_their_account_applied_events_and_history_stay(billed):
    for table in (
        "billing_bill",
        "accounts_account",
        "events_event",
        "events_outcome",
        "billing_billlayout",
        *HISTORY,
    ):
        refused(f"DELETE FROM {table}")
        if connection.vendor == "postgresql":
            connection.check_constraints()
            refused(f"TRUNCATE {table} CASCADE")
    for table in HISTORY:
        refused(f"UPDATE {table} SET history_change_reason = ''")


def test_an_event_stays_once_approved_and_also_once_applied_and_withdrawn(world, billed):
    applied = billed.events.get()
    EVENTS.withdraw(applied, user=world.user("clerk"), today=world.today, comment="Wrong")
    scheduled = world.happened(billed, "2027-06-01", "disconnect")
    for event in (applied, scheduled):
        refused(f"DELETE FROM events_event WHERE id = {event.pk}")


def test_an_import_that_nothing_was_billed_from_can_still_be_undone(world):
    account = world.account()
    event = world.happened(account, "2024-01-05", "route_change", route="7")
    world.settle(account)
    assert Outcome.objects.filter(event=event, refusal=None).exists()
    for stored in (event.imported_in, account.imported_in):
        undo(stored=stored, author=OPERATOR, today=world.today)
    assert not Account.objects.exists() and not Event.objects.exists()


def test_every_guard_outlives_the_later_migrations(db):
    """Installing them afresh gives the same triggers, so none was dropped or left stale."""
    guards = [import_module(f"faifa.migrations.{n}") for n in ("0002_guards", "0004_ledger_guards")]
    sql = "SELECT name, sql FROM sqlite_master WHERE name GLOB 'guard_*'"
    if connection.vendor == "postgresql":
        sql = (
            "SELECT tgname, prosrc FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
            "WHERE tgname ~ '^guard_' AND tgenabled = 'O'"
        )
    with connection.cursor() as cursor:
        migrated = dict(cursor.execute(sql).fetchall())
        editor = connection.schema_editor()
        for each in guards:
            each.lift(None, editor)
        assert cursor.execute(sql).fetchall() == []
        for each in guards:
            each.install(None, editor)
        assert migrated == dict(cursor.execute(sql).fetchall())
    assert {"guard_billing_bill_update", "guard_ledger_entry_update"} <= migrated.keys()


def january_state():
    return MonthState.objects.get(month="2024-01").packed


ALTERATIONS = {
    "bill changed": lambda: Bill.objects.filter(month="2024-02").update(total=Decimal(1)),
    "bill deleted": lambda: Bill.objects.filter(month="2024-02").delete(),
    "bill cancelled": lambda: Bill.objects.filter(month="2024-02").update(
        cancelled_at=timezone.now()
    ),
    "state": lambda: MonthState.objects.filter(month="2024-02").update(packed=january_state()),
    "reading": lambda: Reading.objects.filter(month="2024-02").update(
        figures=Figures({"kwh": Decimal(60_001), "kw": Decimal(200)})
    ),
    "event changed": lambda: Event.objects.update(record={"minutes": "6000"}),
    "event withdrawn": lambda: Event.objects.update(status="withdrawn"),
}


@pytest.mark.parametrize("alteration", ALTERATIONS)
def test_verify_names_what_was_altered_behind_the_guards(billed, alteration):
    call_command("verify", stdout=io.StringIO())
    with guards_lifted():
        ALTERATIONS[alteration]()
    printed = io.StringIO()
    with pytest.raises(CommandError):
        call_command("verify", stdout=printed)
    assert printed.getvalue().startswith("F1 2024-02: ")


@pytest.mark.django_db(transaction=True)
def test_the_guards_survive_the_flush_between_tests(billed):
    call_command("flush", interactive=False, verbosity=0)
    assert not Bill.objects.exists()
    test_every_guard_outlives_the_later_migrations(None)
