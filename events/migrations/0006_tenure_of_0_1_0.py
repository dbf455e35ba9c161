"""Customers, tenancies, meters and routes for the accounts that are already stored.

Most accounts have had one owner and one meter, and plain SQL copies those. The rest are read off
their events.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db import migrations
from django.utils import timezone
from msgspec.structs import asdict

from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.opening import opening_state
from events.rules.facts import Event
from events.rules.kinds.columns import COLUMN
from events.rules.tenure import KINDS_OF_TENURE, tenure_of
from events.worklist.shared_meters import ON_TWO_ACCOUNTS
from formats.reasons import REASON
from formats.records import from_record

DETAILS = "kind, amps, phases, multiplier, digits"
DIGITS = {
    "sqlite": "json_extract(a.opening, '$[1].digits')",
    "postgresql": """substring(a.opening from '"digits":"([0-9]+)"')""",
}
APPLIED = (
    "FROM events_event e JOIN events_outcome o ON o.event_id = e.id WHERE e.status = 'approved' "
    f"AND o.superseded_at IS NULL AND o.refusal IS NULL AND e.kind IN {KINDS_OF_TENURE}"
)


def _batches_of(editor: Any, query: str) -> Iterator[list[Any]]:
    with editor.connection.chunked_cursor() as cursor:
        cursor.execute(query)
        while rows := cursor.fetchmany(500):
            yield rows


def copy_plain_accounts(apps: Any, editor: Any) -> None:
    plain = f"NOT EXISTS (SELECT 1 {APPLIED} AND e.account_id = own.account_id)"
    editor.execute(
        "INSERT INTO accounts_party (name, juristic, made_for) SELECT name, juristic, account_id "
        f"FROM accounts_customer own WHERE {plain} ORDER BY account_id"
    )
    editor.execute(
        "INSERT INTO accounts_tenancy (account_id, customer_id, name, juristic, owner, withdrawn, "
        "search) SELECT made_for, id, name, juristic, '', FALSE, '' FROM accounts_party"
    )
    editor.execute(
        f"INSERT INTO accounts_installation (account_id, meter_id, {DETAILS}) "
        "SELECT a.id, own.number, kind, amps, phases, multiplier, "
        f"CAST({DIGITS[editor.connection.vendor]} AS integer) FROM accounts_meter own "
        f"JOIN accounts_account a ON a.id = own.account_id WHERE own.number != '' AND {plain}"
    )


def follow_events(apps: Any, editor: Any) -> None:
    Account, Installation = (apps.get_model("accounts", n) for n in ("Account", "Installation"))
    applied = apps.get_model("events", "Outcome").objects.filter(
        event__status="approved",
        event__kind__in=KINDS_OF_TENURE,
        superseded_at=None,
        refusal__isnull=True,
    )
    for batch in _batches_of(editor, f"SELECT DISTINCT e.account_id {APPLIED} ORDER BY 1"):
        ids = [account for (account,) in batch]
        events, tenancies, installations = defaultdict(list), [], []
        for account, event, kind, on, record in applied.filter(event__account__in=ids).values_list(
            "event__account", "event", "event__kind", "event__on", "event__record"
        ):
            events[account].append(Event(event, kind, on, from_record(record, COLUMN)))
        for key, opening, status in Account.objects.filter(pk__in=ids).values_list(
            "pk", "opening", "status"
        ):
            state = opening_state(from_record(opening, ACCOUNT_COLUMN))
            owners, stays = tenure_of(state, events[key], is_closed=status == "closed")
            tenancies += [asdict(owner) | {"account_id": key} for owner in owners]
            installations += [Installation(account_id=key, **asdict(stay)) for stay in stays]
        _add_tenancies(apps, tenancies)
        Installation.objects.bulk_create(installations)


def keep_withdrawn_owners(apps: Any, editor: Any) -> None:
    """Those who were billed after a transfer that was then withdrawn or refused."""
    transfers = apps.get_model("events", "Event").objects.filter(kind="transfer").order_by("-pk")
    holders = apps.get_model("accounts", "AccountHolder").objects
    for billed in _batches_of(
        editor,
        "SELECT DISTINCT account_id, owner FROM billing_bill b WHERE owner != '' "
        "AND account_id IN (SELECT account_id FROM events_event WHERE kind = 'transfer') "
        "AND NOT EXISTS (SELECT 1 FROM accounts_tenancy t "
        "WHERE t.account_id = b.account_id AND t.owner = b.owner)",
    ):
        ids, tenancies = [account for account, _owner in billed], []
        today = dict(holders.filter(pk__in=ids).values_list("pk", "juristic"))
        records = transfers.filter(account__in=ids).values_list("account", "on", "record")
        said = {
            (account, str(on)): record["juristic"] == "yes"
            for account, on, record in records
            if "juristic" in record
        }
        for account, owner in billed:
            day, name = owner.split(" ", 1)
            juristic = said.get((account, day), today[account])
            tenancies.append(
                {"account_id": account, "owner": owner, "name": name, "juristic": juristic}
                | {"starts_on": date.fromisoformat(day), "withdrawn": True}
            )
        _add_tenancies(apps, tenancies)


def _add_tenancies(apps: Any, rows: Any) -> None:
    Customer, Tenancy = (apps.get_model("accounts", name) for name in ("Customer", "Tenancy"))
    customers = Customer.objects.bulk_create(
        Customer(name=row["name"], juristic=row["juristic"], made_for=row["account_id"])
        for row in rows
    )
    Tenancy.objects.bulk_create(
        Tenancy(customer=customer, **row) for customer, row in zip(customers, rows, strict=True)
    )


def add_meters_routes_and_history(apps: Any, editor: Any) -> None:
    editor.execute(
        f"INSERT INTO accounts_numberedmeter (number, {DETAILS}) SELECT meter_id, {DETAILS} "
        "FROM (SELECT *, row_number() OVER (PARTITION BY meter_id ORDER BY fitted_on DESC NULLS LAST, "
        "account_id DESC, id DESC) AS place FROM accounts_installation) AS ranked WHERE place = 1"
    )
    editor.execute(
        "INSERT INTO accounts_route (office_id, code, reading_day) "
        "SELECT office_id, route, reading_day FROM accounts_account WHERE id IN "
        "(SELECT min(id) FROM accounts_account WHERE route != '' GROUP BY office_id, route)"
    )
    now = editor.connection.ops.adapt_datetimefield_value(timezone.now())
    for table, columns in (("party", "name, juristic"), ("route", "office_id, code, reading_day")):
        editor.execute(
            f"INSERT INTO accounts_historical{table} (history_date, history_type, id, {columns}) "
            f"SELECT %s, '+', id, {columns} FROM accounts_{table}",
            [now],
        )


def report_shared_meters(apps: Any, editor: Any) -> None:
    Task = apps.get_model("events", "Task")
    for shared in _batches_of(
        editor,
        "SELECT meter_id, account_id, office_id FROM accounts_installation i "
        "JOIN accounts_account a ON a.id = i.account_id WHERE removed_on IS NULL AND meter_id IN "
        "(SELECT meter_id FROM accounts_installation WHERE removed_on IS NULL "
        "GROUP BY meter_id HAVING count(*) > 1)",
    ):
        tasks = []
        for meter, account, office in shared:
            reason = ON_TWO_ACCOUNTS(meter=meter)
            key = hashlib.blake2b(f"{account} {REASON.dumps(reason)}".encode(), digest_size=16)
            where = {"office_id": office, "account_id": account, "opened_at": timezone.now()}
            tasks.append(Task(code=reason.code, reason=reason, key=key.hexdigest(), **where))
        Task.objects.bulk_create(tasks)
    if editor.connection.vendor == "postgresql":  # it alters no table whose keys are unchecked
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("accounts", "0005_wider_search"), ("events", "0005_jobs_of_0_1_0")]
    operations = [
        migrations.RunPython(copy_plain_accounts),
        migrations.RunPython(follow_events),
        migrations.RunPython(keep_withdrawn_owners),
        migrations.RunPython(add_meters_routes_and_history),
        migrations.RunPython(report_shared_meters),
    ]
