from typing import Any

from accounts.staff.authority import office_by_code
from faifa.imports.welfare_cards import WelfareCardsImporter
from faifa.management.base import AS_MONTH, Option
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import a month's list of verified welfare cards. Accounts not on it lose theirs."
    importer = WelfareCardsImporter
    options = (
        Option("--month", required=True, **AS_MONTH),
        Option("--office", metavar="CODE", help="the list is for this office alone"),
    )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["office"]:
            options["office"] = office_by_code(options["office"].upper())
        super().handle(*args, **options)
