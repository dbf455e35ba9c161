from faifa.imports.rate_codes import RateCodesImporter
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import what another system's rate codes mean, for import_accounts to apply."
    importer = RateCodesImporter
