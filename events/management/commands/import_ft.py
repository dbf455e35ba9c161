from django.core.management import CommandParser

from events.imports.ft import FtImporter
from events.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import Ft periods."
    importer = FtImporter
    passes = ("replace",)

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--replace", action="store_true", help="replace rates that differ")
