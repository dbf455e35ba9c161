"""This app's kinds of job, for the runner to find."""

from billing.batches import make_batch
from common.jobs.kinds import JobKind, Work
from formats.reasons import gettext_noop as _


class MakeBatch(JobKind[None]):
    code, label = "batch", _("batch for the cashiers")

    def do(self, work: Work) -> None:
        with work.last_step():
            make_batch(office=work.job.office, author=work.author, today=work.today)
