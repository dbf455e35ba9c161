from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone
from msgspec.structs import asdict

from accounts.contacts import contacts_of
from accounts.models import Account, Office
from accounts.rules.columns import PUBLISHED_TARIFFS
from accounts.rules.state import STATUSES
from accounts.searching import routes_meant
from events.close.present_values import present_of
from faifa.imports.accounts import AccountsImporter
from faifa.management.base import OFFICE, Option
from faifa.management.exporting import ExportCommand, Rows, chosen_scope
from formats.records import as_text

AT_ONCE = 2000


class Command(ExportCommand):
    help = "Write the accounts as they stand today, as a file that import_accounts takes."
    columns = (*(column.name for column in AccountsImporter.columns), "status")
    options = (
        Option("--status", choices=STATUSES),
        Option("--tariff", choices=PUBLISHED_TARIFFS),
        OFFICE,
        Option("--route", metavar="ROUTE"),
    )

    def rows(self, options: dict[str, Any]) -> Rows:
        wanted: dict[str, Collection[str]] = {
            name: [options[name]] for name in ("status", "tariff") if options[name]
        }
        shown = Q(**{name: options[name] for name in wanted})
        if offices := chosen_scope(options).offices:
            shown &= Q(office__among=offices)
            wanted["office"] = {o.code for o in Office.objects.filter(pk__among=offices)}
        if route := options["route"]:
            wanted["route"] = routes_meant(route, offices) or {route}
            shown &= Q(route__in=wanted["route"])
        # Where a worker has yet to apply an event, the account's own columns are behind.
        behind = Q(progress__wake_on__isnull=False) | Q(progress__redo_from__isnull=False)
        accounts = Account.objects.filter(shown | behind) if wanted else Account.objects.all()
        return (
            [_cell(values.get(name)) for name in self.columns]
            for values in _values_of(accounts, timezone.localdate())
            if all(values.get(name) in chosen for name, chosen in wanted.items())
        )


def _values_of(accounts: QuerySet[Account], today: date) -> Iterator[dict[str, Any]]:
    rows, after = accounts.order_by("number").values_list("pk", "number", "sequence"), ""
    while batch := list(rows.filter(number__gt=after)[:AT_ONCE]):
        present = present_of([key for key, _number, _sequence in batch], today)
        contacts = contacts_of((key, each.state.holder.owner) for key, each in present.items())
        for key, _number, sequence in batch:
            if key in present:  # its import may have been undone meanwhile
                state, values = present[key]
                contact = asdict(contacts[key, state.holder.owner])
                yield values | contact | {"sequence": sequence, "status": state.status}
        after = batch[-1][1]


def _cell(value: object) -> str:
    return "" if value is None else as_text(value)
