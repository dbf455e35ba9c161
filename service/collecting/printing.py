"""Prints an office's warnings as a job: a PDF for each route, in walking order."""

import json
from collections.abc import Sequence
from datetime import date
from functools import partial

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import translation
from msgspec import Struct

from accounts.models import Office
from accounts.staff.authority import Tree, reach_of
from billing.documents.routes import keep_as_one, piles_of, typeset
from common.history import Author
from common.jobs import runner
from common.jobs.kinds import JobKind, Work
from common.models import Job
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from service.collecting import letters
from service.collecting.cases import not_printed, note_printed, open_warnings
from service.models import DebtWarning

NO_LETTERS = Message("no_letters_to_print", "", _("There is no letter to print on these routes."))


class Printout(Struct, frozen=True):
    files: list[tuple[str, int]]  # each one's name, and its number of letters


def warnings_under(office_id: int) -> QuerySet[DebtWarning]:
    return open_warnings().filter(office__among=Tree().below(office_id))


def start(
    *, office: Office, routes: Sequence[str], again: bool, language: str, user: User, today: date
) -> Job:
    """No routes means all, and "" the accounts with none. `again` adds those printed before."""
    reach_of(user, today).require(office.pk)
    options = {"routes": json.dumps(sorted(set(routes))), "language": language}
    options["again"] = "yes" if again else "no"
    return runner.start_once(PrintWarnings, Author.of(user), office=office, options=options)


class PrintWarnings(JobKind[Printout]):
    code, label, page = "print_warnings", _("printing of warnings"), "office:unpaid_printout"
    codec = Codec(Printout)

    def do(self, work: Work) -> None:
        job, options = work.job, work.job.options
        assert job.office is not None
        rows = warnings_under(job.office.pk)
        if routes := json.loads(options["routes"]):
            rows = rows.filter(account__route__among=routes)
        rows = rows if options["again"] == "yes" else not_printed(rows)
        piles = piles_of(rows, f"warnings_{work.today}", via="account__")
        if not piles:
            raise Refused(NO_LETTERS())
        sheets = partial(letters.sheets_of, today=work.today)
        with translation.override(options["language"]):
            made = typeset(piles, letters.LAYOUT, letters.title(), sheets, work.progress)
            name = keep_as_one(job, made, len(piles), f"warnings_{work.today}_{job.office.code}")
        with work.last_step():
            for pile in piles:
                note_printed(list(pile.ids), work.author, work.today)
            work.add(Printout([(pile.name, len(pile.ids)) for pile in piles]))
            work.offer(name)
