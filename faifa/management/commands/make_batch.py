from typing import Any

from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from accounts.staff.authority import office_by_code
from billing.batches import make_batch
from common.history import Author
from faifa.management.base import OFFICE, FaifaCommand, Purpose
from formats.thai import show_baht


class Command(FaifaCommand):
    help = "Put the issues and cancellations that no batch holds into a new one, for the cashiers."
    purpose = Purpose.EXPORT
    options = (OFFICE,)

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
