"""Printing routes: one job and one download, or the files of a command."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from zipfile import ZipFile

from django.utils import translation
from django.utils.translation import gettext
from msgspec import Struct

from accounts.contacts import log_reveals
from accounts.models import Office
from accounts.staff.authority import Tree
from billing.documents.cautions import Cautions
from billing.documents.routes import Pile, pdfs_of, piles_of
from billing.models import Bill
from billing.models.bills import BillQuerySet
from billing.printed import note_printed, printed_counts
from common.history import Author
from common.jobs import files, runner
from common.jobs.kinds import JobKind, Work
from common.models import RUNNING, Job
from formats.file_names import safe_name
from formats.labels import labelled
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec

__all__ = ["PrintRoutes", "printed_counts", "start_printing"]

FORMS = labelled(
    full_page=_("a whole page for each bill"), half_page=_("half a page for each home")
)
FULL_PAGE, HALF_PAGE = FORMS

NO_BILLS = Message(
    "no_bills_to_print", "", _("No bill has been issued for {month:month} on these routes.")
)
ALL_PRINTED = Message("all_printed", "", _("Every bill on these routes has been printed already."))


class Printout(Struct, frozen=True):
    files: list[tuple[str, int]]  # each one's name, and its number of bills
    empty_routes: list[str]  # asked for, but with nothing to print
    cautions: Cautions

    def warnings(self) -> list[str]:
        routes = ", ".join(code or gettext("Accounts with no route") for code in self.empty_routes)
        text = gettext("There was no bill to print for: %(routes)s.") % {"routes": routes}
        return ([text] if routes else []) + self.cautions.worded()


class Order(Struct, frozen=True):
    """The office includes those under it. No routes means all, and "" the accounts with none."""

    office: Office | None
    month: Month
    routes: Sequence[str] = ()
    form: str = FULL_PAGE
    only_new: bool = False

    def piles(self) -> list[Pile]:
        bills = self._issued()
        piles = piles_of(bills.filter(printed=None) if self.only_new else bills, self.month)
        if not piles:
            raise Refused(ALL_PRINTED() if bills.exists() else NO_BILLS(month=self.month))
        return piles

    def _issued(self) -> BillQuerySet:
        bills = Bill.objects.in_force().filter(month=self.month)
        if self.office:
            bills = bills.filter(office__among=Tree().below(self.office.pk))
        return bills.filter(route__among=self.routes) if self.routes else bills

    def write(
        self,
        piles: list[Pile],
        keep: Callable[[str, bytes], object],
        progress: Callable[[float], None],
    ) -> Printout:
        """Hands `keep` each file's name and content."""
        cautions, halves = Cautions(), self.form == HALF_PAGE
        for pile, pdf in pdfs_of(piles, halves=halves, cautions=cautions, progress=progress):
            keep(pile.name, pdf)
        empty = sorted(set(self.routes) - {pile.route for pile in piles})
        return Printout([(pile.name, len(pile.bill_ids)) for pile in piles], empty, cautions)


def start_printing(
    office: Office | None,
    month: Month,
    routes: Sequence[str],
    form: str,
    author: Author,
    *,
    only_new: bool = False,
    language: str = "th",
) -> Job:
    """The caller has checked the office's reach. A second click finds the job of the first."""
    options = {"routes": json.dumps(sorted(set(routes))), "form": form, "language": language}
    options["only_new"] = "yes" if only_new else "no"
    running = Job.objects.filter(kind=PrintRoutes.code, status=RUNNING, author=author.name)
    for job in running.filter(office=office, month=month):
        if job.options == options:
            return job
    return runner.start(PrintRoutes, author, office=office, month=month, options=options)


def print_to_folder(order: Order, folder: Path, progress: Callable[[float], None]) -> Printout:
    def keep(name: str, pdf: bytes) -> None:
        draft = folder / f"{name}.part"
        draft.write_bytes(pdf)
        draft.replace(folder / name)

    piles = order.piles()
    folder.mkdir(parents=True, exist_ok=True)
    printout = order.write(piles, keep, progress)
    for pile in piles:
        note_printed(pile.bill_ids)
    return printout


class PrintRoutes(JobKind[Printout]):
    code, label, page = "print", _("printing of bills"), "office:printout"
    codec = Codec(Printout)

    def do(self, work: Work) -> None:
        job, options = work.job, work.job.options
        routes, only_new = json.loads(options["routes"]), options["only_new"] == "yes"
        order = Order(job.office, job.month, routes, options["form"], only_new)
        piles, output = order.piles(), files.path_of(job, "output")
        with translation.override(options["language"]):
            if len(piles) == 1:
                name = piles[0].name
                made = order.write(piles, lambda _name, pdf: output.write_bytes(pdf), work.progress)
            else:
                name = safe_name(f"bills_{job.month}_{job.office.code if job.office else ''}")
                name += ".zip"
                with ZipFile(output, "w") as archive:
                    made = order.write(piles, archive.writestr, work.progress)
        with work.last_step():
            for pile in piles:
                note_printed(pile.bill_ids)
                if job.user:  # a bill has its owner's whole tax id
                    bills = Bill.objects.filter(pk__among=list(pile.bill_ids))
                    log_reveals(bills.values_list("account", "owner"), job.user)
            work.add(made)
            Job.objects.filter(pk=job.pk).update(options=options | {"download": name})
