from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from accounts.models import Account
from accounts.searching import NO_SUCH_ACCOUNT, find_accounts
from billing.rules.readings import READING_COLUMN
from common.terminal import table
from common.texts import label, say
from events.readings import profiles
from events.readings.profile_sources import read_files
from faifa.management.base import AS_MONTH, FaifaCommand, Option
from formats.cells import parse_cell
from formats.dates import read_date
from formats.reasons import Refused


def date_option(text: str) -> date:
    try:
        return read_date(text)
    except Refused as refusal:
        raise CommandError(say(refusal.reason)) from None


class Command(FaifaCommand):
    help = "Store an account's load profile, and turn it into the month's readings."
    options = (
        Option("file", type=Path, nargs="+", help="AMR exports, or tables of times and values"),
        Option("--account", required=True, metavar="NUMBER"),
        Option("--month", required=True, **AS_MONTH),
        Option("--unit", choices=("kwh", "kw"), help="if the file does not say"),
        Option("--stamps", choices=("start", "end"), help="which end of its interval a time is"),
        Option("--column", default="", help="the header of the values, if there are several"),
        Option("--cut", type=date_option, action="append", default=[], metavar="DATE"),
        Option("--kvar", default="", help="the month's highest, if the file has no kvar"),
        Option("--accept-gaps", action="store_true", help="bill missing intervals as no use"),
        Option("--check", action="store_true", help="report, and store nothing"),
    )

    def handle(self, *args: Any, **options: Any) -> None:
        paths, number = options["file"], options["account"]
        known = find_accounts({number}).get(number)
        if known is None:
            raise Refused(NO_SUCH_ACCOUNT(account=number))
        how = {name: options[name] for name in ("unit", "stamps", "column")}
        given = {
            "account": Account.objects.get(pk=known.id),
            "month": options["month"],
            "files": read_files([(path.name, path) for path in paths], **how),
            "cuts": options["cut"],
            "kvar": parse_cell(READING_COLUMN["kvar"], options["kvar"]),
        }
        conversion = profiles.convert(**given)
        for finding in conversion.findings:
            self.stderr.write(_("Warning: %(text)s") % {"text": say(finding)})
        rows = (
            (reading.read_on, label(reading.kind), label(name), figure)
            for reading in conversion.readings
            for name, figure in reading.figures.used.items()
        )
        header = (_("Date of reading"), _("Kind of reading"), _("Meter register"), _("Quantity"))
        self.stdout.write(table(header, rows))
        if options["check"]:
            self.stdout.write(_("This was a check: nothing was stored."))
            return
        conversion = profiles.store(
            **given,
            accept_gaps=options["accept_gaps"],
            author=self.author,
            today=self.today,
        )
        done = _("The load profile is stored. New readings: %(count)s.")
        self.stdout.write(done % {"count": len(conversion.new)})
