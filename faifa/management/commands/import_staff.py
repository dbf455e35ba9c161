from faifa.imports.staff import StaffImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import staff and their posts. An administrator then sets their passwords."
    importer = StaffImporter
