"""Who may see a job, fetch its file, cancel it or try it again."""

from django.db.models import Q, QuerySet

from accounts.rules.roles import MANAGER
from accounts.staff.authority import NEEDS_ROLE, Reach, head_office
from common.jobs import runner
from common.jobs.kinds import kind_of
from common.models import Job
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

MUST_FINISH = Message("job_must_finish", "", _("This job must finish, so it cannot be cancelled."))


def jobs_in_reach(reach: Reach) -> QuerySet[Job]:
    """Those of the user's offices, and their own that are of no one office."""
    if reach.everywhere:
        return Job.objects.all()
    return Job.objects.filter(Q(office__among=reach.roles) | Q(office=None, user=reach.user))


def may_fetch(job: Job, reach: Reach) -> bool:
    """The file of a job that is of no one office holds what only its own user may see."""
    return job.office_id is not None or job.user_id == reach.user.pk


def may_steer(job: Job, reach: Reach) -> bool:
    if job.user_id == reach.user.pk or reach.user.is_superuser:
        return True
    return reach.has(MANAGER, job.office_id or head_office().pk)


def cancel(*, job: Job, reach: Reach) -> None:
    if not may_steer(job, reach):
        raise Refused(NEEDS_ROLE(role=MANAGER))
    if not kind_of(job).cancellable:
        raise Refused(MUST_FINISH())
    runner.stop(Job.objects.filter(pk=job.pk), runner.CANCELLED_BY(user=reach.user.get_username()))


def try_again(*, job: Job, reach: Reach) -> None:
    if not may_steer(job, reach):
        raise Refused(NEEDS_ROLE(role=MANAGER))
    runner.try_again(job)
