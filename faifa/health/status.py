"""The lines of `faifa status`."""

import platform
from collections.abc import Iterator
from datetime import date
from importlib.metadata import version

from django.db import connection
from django.db.models import Count, Min
from django.utils.translation import gettext as _

from accounts.models import Office
from common.models import RUNNING, Job
from common.texts import say
from events.models import Progress
from events.rates.missing import rates_to_enter
from events.schedule.counting import counts_for
from faifa import clock
from faifa.health.checks import DOWN, OK, PARTS, UNKNOWN, Health
from formats.months import Month


def versions() -> str:
    ours, python, django = version("faifa"), platform.python_version(), version("django")
    return f"Faifa {ours}, Python {python}, Django {django}, {connection.display_name}"


def parts(health: Health) -> Iterator[str]:
    words = {OK: _("up"), DOWN: _("down"), UNKNOWN: _("not heard from")}
    return (f"{part}: {words[health.status(part)]}" for part in PARTS)


def billing(today: date) -> Iterator[str]:
    month = Month.containing(today)
    counts = counts_for(list(Office.objects.values_list("pk", flat=True)), month).total
    yield _(
        "%(month)s: %(accounts)s accounts, %(read)s read, %(closed)s closed, "
        "%(behind)s with an earlier month open."
    ) % {"month": month, **counts}
    yield _("Unfinished jobs: %s") % Job.objects.filter(status=RUNNING).count()
    yield from _holds()
    missing = rates_to_enter(today)
    yield from map(say, missing) if missing else [_("No rate is missing for next month.")]
    yield from (say(warning) for warning in (clock.doubt(), clock.bills_dated_ahead()) if warning)


def _holds() -> Iterator[str]:
    held = Progress.objects.filter(hold_month__isnull=False)
    causes = held.values_list("hold_code").annotate(count=Count("pk"), first=Min("pk"))
    yield _("Held") + f": {held.count()}"
    for code, count, first in causes.order_by("-count", "hold_code"):
        example = Progress.objects.get(pk=first)
        yield _("  %(count)s × %(cause)s, such as %(account)s: %(reason)s") % {
            "count": count,
            "cause": code,
            "account": example.account.number,
            "reason": say(example.hold) if example.hold else "",
        }
