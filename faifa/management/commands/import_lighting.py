from faifa.imports.lighting import LightingImporter
from faifa.management.base import REPLACE
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import local authorities with their areas, lighting meters, monthly kWh and lamps."
    importer = LightingImporter
    options = (REPLACE,)
