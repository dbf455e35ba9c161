from django.core.management import CommandParser

from faifa.imports.lighting import LightingImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import local authorities with their areas, lighting meters, monthly kWh and lamps."
    importer, passes = LightingImporter, ("replace",)

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--replace", action="store_true", help="change what is stored")
