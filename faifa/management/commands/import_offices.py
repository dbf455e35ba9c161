from faifa.imports.offices import OfficesImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import offices, with their names and the offices that they are part of."
    importer = OfficesImporter
