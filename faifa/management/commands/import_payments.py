from faifa.imports.payments import PaymentsImporter
from faifa.management.base import Option
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import payments and reversals, from a table or a bank's file."
    importer = PaymentsImporter
    options = (Option("--channel", metavar="NAME", help="for rows that name none"),)
