from faifa.imports.events import EventsImporter
from faifa.management.base import FaifaCommand, Option
from faifa.management.importing import ImportCommand


class Command(FaifaCommand, ImportCommand):
    help = "Import events, as requests or as already approved."
    importer = EventsImporter
    passes = ("approved",)
    options = (
        Option(
            "--approved",
            default="",
            type=lambda text: text.strip()[:200],
            metavar="REF",
            help="they were approved on paper, under this reference",
        ),
    )
