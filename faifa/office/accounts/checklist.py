"""The way from an empty database to the first bill. Each step ticks itself from the data."""

from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import HEAD_OFFICE_CODE, Account, Office, PastMonth, Post
from billing.models import Bill, Reading
from common.models import DONE, Job
from events.close.runs import Trial


class Step(NamedTuple):
    title: str
    hint: str
    url: str
    done: bool
    optional: bool = False  # it cannot be, or need not be, done once billing has begun


def steps() -> list[Step]:
    return [
        Step(
            _("Set up the offices"),
            _("Districts, offices and branches, typed or imported."),
            reverse("office:offices"),
            Office.objects.exclude(code=HEAD_OFFICE_CODE).exists(),
        ),
        Step(
            _("Add staff and their roles"),
            _("A request needs a second person to approve it."),
            reverse("office:staff"),
            Post.objects.exists(),
        ),
        Step(
            _("Import the accounts"),
            _("From Excel or CSV. The file is checked first."),
            reverse("office:upload", args=["accounts"]),
            Account.objects.exists(),
        ),
        Step(
            _("Import earlier months"),
            _("Up to 12, for tariff changes and the minimum. New customers need none."),
            reverse("office:upload", args=["history"]),
            PastMonth.objects.exists(),
            optional=True,
        ),
        Step(
            _("Bring in the readings"),
            _("Import a file, or key in a route."),
            reverse("office:upload", args=["readings"]),
            Reading.objects.exists(),
        ),
        Step(
            _("Run a trial close"),
            _("It shows the totals and holds, and issues nothing."),
            reverse("office:month"),
            Job.objects.filter(kind=Trial.code, status=DONE).exists(),
            optional=True,
        ),
        Step(
            _("Close the first month"),
            _("This issues the bills."),
            reverse("office:month"),
            Bill.objects.exists(),
        ),
        Step(
            _("Switch on the schedule"),
            _("Accounts are then billed as their readings arrive."),
            reverse("office:offices"),
            Office.objects.filter(closes_automatically=True).exists(),
        ),
    ]


def next_step(every: list[Step]) -> Step | None:
    """The first that is not done, passing over an optional one once a later one is."""
    for at, step in enumerate(every):
        passed = step.optional and any(later.done for later in every[at + 1 :])
        if not step.done and not passed:
            return step
    return None
