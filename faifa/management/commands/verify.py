from collections.abc import Callable
from typing import Any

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
        with progress_bar("verify") as progress:
            if options["nightly"] or options["with_workers"]:
                kind = Nightly if options["nightly"] else Verification
                job = runner.start(kind, self.author, by_command=True, **which)
                shared = options["with_workers"]
                runner.run_here(job, today=self.today, progress=progress, with_workers=shared)
                checked = checked_by(job)
                self._print(checked.differences)
            else:
                checked = self._check_here(job := Job(**which), progress)
        apart = _("Out of date or under correction, which is no difference: %(count)s")
        by_rule = _("Priced by an earlier release's rules, which is no difference: %(count)s")
        for heading, findings in ((apart, checked.apart), (by_rule, checked.by_rule)):
            if findings.count:
                self.stdout.write(heading % {"count": findings.count})
            self._print(findings)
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

    def _check_here(self, job: Job, progress: Callable[[float], None]) -> Checked:
        kind, whole = Verification(), Checked()
        total = kind.rows(job, self.today).count()
        for part in kind.without_writing(job, self.today):
            self._print(part.differences)
            progress(kind.merged(whole, part).accounts / max(total, whole.accounts, 1))
        return whole

    def _print(self, findings: Findings) -> None:
        for finding in findings.listed:
            month = _("(all months)") if finding.month == BEGINNING else finding.month
            self.stdout.write(f"{finding.account} {month}: {say(finding.reason)}")
        if more := findings.count - len(findings.listed):
            self.stdout.write(
                _("%(count)s more. Check one office at a time to see them.") % {"count": more}
            )
