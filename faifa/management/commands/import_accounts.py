from faifa.imports.accounts import AccountsImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import accounts."
    importer = AccountsImporter
