from faifa.imports.history import HistoryImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import months that were billed elsewhere, before an account's first month."
    importer = HistoryImporter
