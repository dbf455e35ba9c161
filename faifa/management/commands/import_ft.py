from django.utils.translation import gettext as _

from common.texts import say
from faifa.imports.base import ImportResult
from faifa.imports.ft import BILLS_TOUCHED, FtImporter
from faifa.management.base import REPLACE, Option
from faifa.management.importing import ImportCommand
from tariffs.rules.doubts import FT_IN_SATANG


class Command(ImportCommand):
    help = "Import Ft periods."
    importer = FtImporter
    options = (
        REPLACE,
        Option(
            "--confirm",
            dest="confirmed",
            action="store_true",
            help="store a rate that looks like a slip, such as satang given as baht",
        ),
    )

    def _errors(self, result: ImportResult) -> str:
        """A refusal also says what is at stake, for whoever is about to add a flag."""
        stakes = [say(each) for each in result.warnings if each.message is BILLS_TOUCHED]
        if any(problem.reason.message is FT_IN_SATANG for problem in result.problems):
            stakes.append(_("If the rate is right, import the file again with --confirm."))
        return "\n".join([super()._errors(result), *stakes])
