from faifa.imports.lighting import LightingImporter
from faifa.management.base import REPLACE, FaifaCommand
from faifa.management.importing import ImportCommand


class Command(FaifaCommand, ImportCommand):
    help = "Import local authorities with their areas, lighting meters, monthly kWh and lamps."
    importer, passes = LightingImporter, ("replace",)
    options = (REPLACE,)
