from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from accounts.staff.authority import office_by_code
from billing.batches import make_batch
from common.history import Author
from formats.thai import show_baht


class Command(BaseCommand):
    help = "Put the issues and cancellations that no batch holds into a new one, for the cashiers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--office", metavar="CODE", help="only this office and those under it")

    def handle(self, *args: Any, **options: Any) -> None:
        office = office_by_code(options["office"]) if options["office"] else None
        batch = make_batch(office=office, author=Author.operator(), today=localdate())
        if batch is None:
            self.stdout.write(_("Every bill and cancellation is already in a batch."))
            return
        summary = _(
            "Batch %(number)s: %(issued)s issued for %(issued_baht)s baht, "
            "%(cancelled)s cancelled for %(cancelled_baht)s baht."
        )
        baht = {name: show_baht(getattr(batch, name)) for name in ("issued_baht", "cancelled_baht")}
        self.stdout.write(summary % (vars(batch) | baht))
