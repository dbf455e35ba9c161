from typing import Any

from django.core.management import CommandParser

from accounts.staff.authority import office_by_code
from common.terminal import month_option
from faifa.imports.welfare_cards import WelfareCardsImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import a month's list of verified welfare cards. Accounts not on it lose theirs."
    importer = WelfareCardsImporter
    passes = ("month", "office")

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--month", type=month_option, required=True, metavar="YYYY-MM")
        parser.add_argument("--office", metavar="CODE", help="the list is for this office alone")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["office"]:
            options["office"] = office_by_code(options["office"].upper())
        super().handle(*args, **options)
