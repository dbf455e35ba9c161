from typing import Any

from django.utils.translation import gettext as _

from billing.batches import make_batch
from faifa.management.base import OFFICE, FaifaCommand, Purpose
from formats.thai import show_baht


class Command(FaifaCommand):
    help = "Put the issues and cancellations that no batch holds into a new one, for the cashiers."
    purpose = Purpose.EXPORT
    options = (OFFICE,)

    def handle(self, *args: Any, **options: Any) -> None:
        batch = make_batch(office=self.office, author=self.author, today=self.today)
        if batch is None:
            self.stdout.write(_("Every bill and cancellation is already in a batch."))
            return
        summary = _(
            "Batch %(number)s: %(issued)s issued for %(issued_baht)s baht, "
            "%(cancelled)s cancelled for %(cancelled_baht)s baht."
        )
        baht = {name: show_baht(getattr(batch, name)) for name in ("issued_baht", "cancelled_baht")}
        self.stdout.write(summary % (vars(batch) | baht))
