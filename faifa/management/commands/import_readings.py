from faifa.imports.readings import ReadingsImporter
from faifa.management.base import REPLACE, FaifaCommand
from faifa.management.importing import ImportCommand


class Command(FaifaCommand, ImportCommand):
    help = "Import meter readings, as quantities or dials."
    importer = ReadingsImporter
    passes = ("replace",)
    options = (REPLACE,)
