from collections.abc import Callable, Iterable, Iterator
from datetime import date
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from common.jobs import runner
from common.models import Job
from common.terminal import progress_bar
from common.texts import say
from events.close.loading import BEGINNING
from events.close.verifying_runs import Checked, Nightly, Verification, checked_by, options_for
from events.rules.run_report import Findings
from faifa.management.base import MONTHS, OFFICE, WITH_WORKERS, FaifaCommand, Option, Purpose
from formats.reasons import Refused

LIST_BYTES_IN_MEMORY = 32 * 2**20


class Command(FaifaCommand):
    help = (
        "Recompute every state, bill and balance from the stored facts; exit 1 on any difference."
    )
    purpose = Purpose.BILL
    options = (
        OFFICE,
        *MONTHS,
        Option("--nightly", action="store_true", help="only what changed, and a sample"),
        WITH_WORKERS,
    )

    def handle(self, *args: Any, **options: Any) -> None:
        months = options_for(self.scope.first, self.scope.last)
        if options["nightly"] and (options["office"] or months):
            raise CommandError(_("--nightly cannot be narrowed by --office, --from or --to."))
        which: dict[str, Any] = {"office": self.office, "options": months}
        with _kept_lines() as apart, _kept_lines() as by_rule:
            with progress_bar("verify") as progress:
                if options["nightly"] or options["with_workers"]:
                    kind = Nightly if options["nightly"] else Verification
                    job = runner.start(kind, self.author, by_command=True, **which)
                    shared = options["with_workers"]
                    runner.run_here(job, today=self.today, progress=progress, with_workers=shared)
                    parts: Iterable[Checked] = [checked_by(job)]
                else:
                    parts = _parts_checked_here(job := Job(**which), self.today, progress)
                checked = Checked()
                for part in parts:
                    Verification().merged(checked, part)
                    for line in _lines_of(part.differences):
                        self.stdout.write(line)
                    apart.writelines(_lines_of(part.apart))
                    by_rule.writelines(_lines_of(part.by_rule))
            heading = _("Out of date or under correction, which is no difference: %(count)s")
            self._print_list(heading, checked.apart.count, apart)
            heading = _("Priced by an earlier release's rules, which is no difference: %(count)s")
            self._print_list(heading, checked.by_rule.count, by_rule)
        if job.failure:
            raise Refused(job.failure)
        summary = _("Accounts: %(accounts)s. Months: %(months)s. Differences: %(differences)s.")
        differences = checked.differences.count
        summary %= {
            "accounts": checked.accounts,
            "months": checked.months,
            "differences": differences,
        }
        if differences:
            raise CommandError(summary)
        self.stdout.write(summary)

    def _print_list(self, heading: str, count: int, lines: IO[str]) -> None:
        if count:
            self.stdout.write(heading % {"count": count})
            lines.seek(0)
            for line in lines:
                self.stdout.write(line)


def _kept_lines() -> "SpooledTemporaryFile[str]":
    """For a list whose heading has its count. Only a very long one needs room on a disk."""
    return SpooledTemporaryFile(LIST_BYTES_IN_MEMORY, "w+", encoding="utf-8")


def _parts_checked_here(
    job: Job, today: date, progress: Callable[[float], None]
) -> Iterator[Checked]:
    kind, done = Verification(), 0
    total = kind.rows(job, today).count()
    for part in kind.without_writing(job, today):
        yield part
        done += part.accounts
        progress(done / max(total, done, 1))


def _lines_of(findings: Findings) -> Iterator[str]:
    for finding in findings.listed:
        month = _("(all months)") if finding.month == BEGINNING else finding.month
        yield f"{finding.account} {month}: {say(finding.reason)}\n"
    if more := findings.count - len(findings.listed):
        text = _("%(count)s more. Without --with-workers and --nightly, verify names them all.")
        yield text % {"count": more} + "\n"
