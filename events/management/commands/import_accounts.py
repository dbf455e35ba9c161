from events.imports.accounts import AccountsImporter
from events.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import accounts."
    importer = AccountsImporter
