from django.core.management import CommandParser

from faifa.imports.readings import ReadingsImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import meter readings, as quantities or dials."
    importer = ReadingsImporter
    passes = ("replace",)

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--replace", action="store_true", help="replace readings that differ")
