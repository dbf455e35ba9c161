"""A run's report as text for the terminal."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from common.models import Job
from common.terminal import table
from common.texts import say
from events.close import runs
from events.close.reporting import beside_last_month
from events.rules.run_report import MOST_LISTED, Findings
from formats.thai import show_baht

LISTED_AFTER_A_CLOSE = 10


def describe(run: Job) -> str:
    return "\n\n".join(_parts(run))


def _parts(run: Job) -> Iterator[str]:
    report, trial = runs.report_of(run), run.kind == runs.Trial.code
    if trial:
        yield _("Trial close of %(month)s. Nothing was issued.") % {"month": run.month}
        month, last = str(run.month), str(run.month - 1)
        yield table(
            (_("Tariff"), _("Bills"), _("kWh"), month, f"{_('Bills')} {last}", last),
            (
                (row, now.bills, now.kwh, now.baht, before.bills, before.baht)
                for row, now, before in beside_last_month(run, report)
            ),
        )
    most = MOST_LISTED if trial else LISTED_AFTER_A_CLOSE
    yield from _listed(_("Reclassified"), report.moves, most)
    yield from _listed(_("Doubtful readings"), report.doubts, most)
    yield from _listed(_("Held"), report.holds, most)
    if report.movers:
        yield (
            _("Bills that moved most")
            + "\n"
            + table(
                (_("Account number"), _("The month before"), _("This month"), _("Difference")),
                (
                    (m.account, m.last_month_baht, m.baht, m.baht - m.last_month_baht)
                    for m in report.movers
                ),
            )
        )
    if report.not_due:
        yield f"{_('Not yet due')}: {report.not_due}"
    yield _(
        "Run %(run)s: %(accounts)s accounts, %(bills)s bills for %(baht)s baht, "
        "%(cancelled)s cancelled (%(replaced)s replaced), %(moves)s reclassified, %(holds)s held."
    ) % {
        "run": run.pk,
        "accounts": run.accounts,
        "bills": report.issued.bills,
        "baht": show_baht(report.issued.baht),
        "cancelled": report.cancelled.bills,
        "replaced": report.replaced,
        "moves": report.moves.count,
        "holds": report.holds.count,
    }


def _listed(title: str, findings: Findings, most: int) -> Iterator[str]:
    if not findings.count:
        return
    lines = [f"{title}: {findings.count}"]
    rest = findings.count
    for alike in findings.alike()[:most]:
        found, numbers = alike[0], [each.account for each in alike[:most]]
        move = f" {found.before or '-'} → {found.after}" if found.after else ""
        lines.append(f"  {', '.join(numbers)} {found.month}{move}: {say(found.reason)}")
        rest -= len(numbers)
    if rest:
        lines.append("  " + _("and %(count)s more") % {"count": rest})
    yield "\n".join(lines)
