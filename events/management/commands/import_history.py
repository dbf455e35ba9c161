from events.imports.history import HistoryImporter
from events.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import months that were billed elsewhere, before an account's first month."
    importer = HistoryImporter
