from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import translation
from django.utils.translation import gettext as _

from accounts.searching import routes_meant
from billing.documents.printing import FULL_PAGE, HALF_PAGE, Order
from common.terminal import progress_bar, table
from faifa.management.base import AS_MONTH, OFFICE, FaifaCommand, Option, Purpose
from faifa.printing import print_to_folder


class Command(FaifaCommand):
    help = "Write a month's bills as a PDF for each route, in walking order."
    purpose = Purpose.BILL
    options = (
        Option("--month", required=True, **AS_MONTH),
        Option("--route", action="append", metavar="R", help='may be repeated; "" is no route'),
        OFFICE,
        Option("-o", "--output", required=True, type=Path, metavar="FOLDER"),
        Option("--half-page", action="store_true", help="homes' bills two to a sheet"),
        Option("--only-new", action="store_true", help="leave out bills that were printed before"),
        Option("--language", choices=("th", "en"), default="th", help="of the bills; default th"),
    )

    def handle(self, *args: Any, **options: Any) -> None:
        folder, under = options["output"], self.scope.offices
        meant = (routes_meant(typed, under) or {typed} for typed in options["route"] or ())
        order = Order(
            office=self.office,
            month=options["month"],
            routes=sorted(set[str]().union(*meant)),
            form=HALF_PAGE if options["half_page"] else FULL_PAGE,
            only_new=options["only_new"],
        )
        try:
            with progress_bar(folder.name) as progress, translation.override(options["language"]):
                printout = print_to_folder(order, folder, progress, self.today)
        except OSError as error:
            text = _("The bills cannot be written in %(folder)s: %(cause)s.")
            raise CommandError(text % {"folder": folder, "cause": error.strerror}) from None
        self.stdout.write(table((_("File"), _("Bills")), printout.files), style_func=str)
        for warning in printout.warnings():
            self.stderr.write(warning)
