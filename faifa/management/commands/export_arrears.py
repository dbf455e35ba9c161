from typing import Any

from django.utils.timezone import localdate

from faifa.management.base import OFFICE
from faifa.management.exporting import ExportCommand, Rows, chosen_scope
from service import listing
from service.models import DebtWarning


class Command(ExportCommand):
    help = "Write the accounts that have an open warning, and how far each has come."
    columns = listing.ARREARS_COLUMNS
    options = (OFFICE,)

    def rows(self, options: dict[str, Any]) -> Rows:
        scope, warnings = chosen_scope(options), DebtWarning.objects.all()
        in_scope = scope.narrow(warnings, month=None, office="account__office")
        return listing.arrears(in_scope, localdate())
