from faifa.imports.balances import BalancesImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import opening balances, security, and interest on it."
    importer = BalancesImporter
