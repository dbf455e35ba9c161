from faifa.management.base import OFFICE
from faifa.management.exporting import ExportCommand, Rows
from service import listing
from service.models import DebtWarning


class Command(ExportCommand):
    help = "Write the accounts that have an open warning, and how far each has come."
    columns = listing.ARREARS_COLUMNS
    options = (OFFICE,)

    def rows(self) -> Rows:
        warnings = DebtWarning.objects.all()
        in_scope = self.scope.narrow(warnings, month=None, office="account__office")
        return listing.arrears(in_scope, self.today)
