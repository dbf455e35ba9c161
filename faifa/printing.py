"""Printing routes, as one job with one download or as the files of a command."""

import json
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from django.utils import translation

from accounts.contacts import log_reveals
from accounts.models import Office
from billing.documents.printing import Order, Printout
from billing.documents.routes import keep_as_one
from billing.models import Bill
from billing.printed import note_printed
from common.history import Author
from common.jobs import runner
from common.jobs.kinds import JobKind, Work
from common.models import Job
from formats.months import Month
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from ledger.payables import payables_of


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
    return runner.start_once(PrintRoutes, author, office=office, month=month, options=options)


def print_to_folder(
    order: Order, folder: Path, progress: Callable[[float], None], today: date
) -> Printout:
    piles = order.piles()
    folder.mkdir(parents=True, exist_ok=True)
    made, printout = order.typeset(piles, progress, partial(payables_of, today=today))
    for pile, pdf in made:
        draft = folder / f"{pile.name}.part"
        draft.write_bytes(pdf)
        draft.replace(folder / pile.name)
    for pile in piles:
        note_printed(pile.ids)
    return printout


class PrintRoutes(JobKind[Printout]):
    code, label, page = "print", _("printing of bills"), "office:printout"
    codec = Codec(Printout)

    def do(self, work: Work) -> None:
        job, options = work.job, work.job.options
        routes, only_new = json.loads(options["routes"]), options["only_new"] == "yes"
        order = Order(job.office, job.month, routes, options["form"], only_new)
        piles, payables = order.piles(), partial(payables_of, today=work.today)
        zip_name = f"bills_{job.month}_{job.office.code if job.office else ''}"
        with translation.override(options["language"]):
            made, printout = order.typeset(piles, work.progress, payables)
            name = keep_as_one(job, made, len(piles), zip_name)
        with work.last_step():
            for pile in piles:
                note_printed(pile.ids)
                if job.user:  # a bill has its owner's whole tax id
                    bills = Bill.objects.filter(pk__among=list(pile.ids))
                    log_reveals(bills.values_list("account", "owner"), job.user)
            work.add(printout)
            work.offer(name)
