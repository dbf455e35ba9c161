"""Two people at head office, who propose and approve changes of rates."""

from analysis.effect import studies
from common.jobs import runner
from common.models import RUNNING, Part
from events.close import repricing
from events.rates import proposals
from events.rates.proposals import PROPOSALS
from events.schedule import sweep
from tariffs.store import current_revision


class HeadOffice:
    def __init__(self, world, committing):
        self.world, self.committing = world, committing
        self.first, self.second = (world.user("head_office", name=name) for name in "ab")

    def propose(self, change):
        with self.committing(execute=True):
            act = {"user": self.first, "today": self.world.today}
            proposal = proposals.propose(change=change, **act)
            studies.start_first(proposal=proposal, **act)
        return proposal

    def approve(self, proposal, user=None, revision=None):
        PROPOSALS.approve(
            proposal,
            revision=proposal.revision,
            rates_revision=revision or current_revision(),
            user=user or self.second,
            today=self.world.today,
        )
        repricing.finish_here(self.world.today)
        sweep.catch_up(today=self.world.today)

    def study(self, proposal, months=None):
        """The finished study: on these months, or the one that proposing started."""
        if months:
            act = {"user": self.first, "today": self.world.today}
            studies.start(proposal=proposal, months=months, **act)
        while parts := list(Part.objects.filter(job__status=RUNNING)):
            for part in parts * 2:
                runner.run_part(part.pk, today=self.world.today)
        return max(studies.of_proposal(proposal), key=lambda study: study.job.pk)
