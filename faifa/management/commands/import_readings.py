from faifa.imports.readings import ReadingsImporter
from faifa.management.base import REPLACE
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import meter readings, as quantities or dials."
    importer = ReadingsImporter
    options = (REPLACE,)
