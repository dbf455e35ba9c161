from faifa.imports.events import EventsImporter
from faifa.management.base import Option
from faifa.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import events, as requests or as already approved."
    importer = EventsImporter
    options = (
        Option(
            "--approved",
            default="",
            type=lambda text: text.strip()[:200],
            metavar="REF",
            help="they were approved on paper, under this reference",
        ),
    )
