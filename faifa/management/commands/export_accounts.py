from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from msgspec.structs import asdict

from accounts.contacts import contacts_of
from accounts.models import Account, Office
from accounts.rules.columns import PUBLISHED_TARIFFS
from accounts.rules.state import STATUSES
from accounts.searching import routes_meant
from events.close.present_values import present_of
from faifa.imports.accounts import AccountsImporter
from faifa.management.base import OFFICE, Option
from faifa.management.exporting import ExportCommand, Rows
from formats.records import to_record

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

    def rows(self) -> Rows:
        wanted: dict[str, Collection[str]] = {
            name: [self.given[name]] for name in ("status", "tariff") if self.given[name]
        }
        shown = Q(**{name: self.given[name] for name in wanted})
        if offices := self.scope.offices:
            shown &= Q(office__among=offices)
            wanted["office"] = {o.code for o in Office.objects.filter(pk__among=offices)}
        if route := self.given["route"]:
            wanted["route"] = routes_meant(route, offices) or {route}
            shown &= Q(route__in=wanted["route"])
        # Where a worker has yet to apply an event, the account's own columns are behind.
        behind = Q(progress__wake_on__isnull=False) | Q(progress__redo_from__isnull=False)
        accounts = Account.objects.filter(shown | behind) if wanted else Account.objects.all()
        return (
            [record.get(name, "") for name in self.columns]
            for record in map(to_record, _values_of(accounts, self.today))
            if all(record.get(name) in chosen for name, chosen in wanted.items())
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
