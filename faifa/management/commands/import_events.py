from django.core.management import CommandParser

from faifa.imports.events import EventsImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import events, as requests or as already approved."
    importer = EventsImporter
    passes = ("approved",)

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--approved",
            default="",
            type=lambda text: text.strip()[:200],
            metavar="REF",
            help="they were approved on paper, under this reference",
        )
