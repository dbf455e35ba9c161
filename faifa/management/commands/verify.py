from itertools import chain
from typing import Any

from django.core.management import CommandError
from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from common.terminal import progress_bar
from common.texts import say
from events.close.loading import BEGINNING
from events.close.verifying import verify
from events.close.verifying_lighting import verify_lighting
from events.models import Progress
from events.rules.run_report import Finding, Findings
from faifa.management.base import FaifaCommand, Purpose
from ledger.verifying import verify_ledger


class Command(FaifaCommand):
    help = (
        "Recompute every state, bill and balance from the stored facts; exit 1 on any difference."
    )
    purpose = Purpose.BILL

    def handle(self, *args: Any, **options: Any) -> None:
        total, accounts, months, differences, apart = Progress.objects.count(), 0, 0, 0, Findings()
        by_rule = Findings()
        with progress_bar("verify") as progress:
            for verdict in chain(verify(localdate()), verify_lighting()):
                accounts, months = accounts + verdict.accounts, months + verdict.months
                differences += len(verdict.differences)
                for finding in verdict.differences:
                    self._print(finding)
                for finding in verdict.apart:
                    apart.add(finding)
                for finding in verdict.by_rule:
                    by_rule.add(finding)
                progress(accounts / max(total, accounts, 1))
        for account, month, reason in verify_ledger(localdate()):
            differences += 1
            self._print(Finding(account, month or BEGINNING, reason))
        for heading, findings in (
            (_("Out of date or under correction, which is no difference: %(count)s"), apart),
            (_("Priced by an earlier release's rules, which is no difference: %(count)s"), by_rule),
        ):
            if findings.count:
                self.stdout.write(heading % {"count": findings.count})
            for finding in findings.listed:
                self._print(finding)
        summary = _("Accounts: %(accounts)s. Months: %(months)s. Differences: %(differences)s.")
        summary %= {"accounts": accounts, "months": months, "differences": differences}
        if differences:
            raise CommandError(summary)
        self.stdout.write(summary)

    def _print(self, finding: Finding) -> None:
        month = _("(all months)") if finding.month == BEGINNING else finding.month
        self.stdout.write(f"{finding.account} {month}: {say(finding.reason)}")
