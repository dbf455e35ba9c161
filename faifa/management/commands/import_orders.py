from faifa.imports.orders import OrdersImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import the results of work orders."
    importer = OrdersImporter
