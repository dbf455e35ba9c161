"""The benchmark's steps for unpaid bills. They run inside the product."""

import time
from pathlib import Path

from django.db.models import F
from django.utils import timezone

from common.jobs import runner
from common.models import RUNNING
from ledger.models import Debtor
from service.collecting.daily import DailyRun
from service.models import DebtWarning
from tools.bench import mix
from tools.bench.money import NEVER_PAYS
from tools.bench.steps import AUTHOR


def write_what_is_left(path: str) -> int:
    """Payments that clear every balance but those of the accounts that never pay."""
    owing = Debtor.objects.filter(balance__gt=0).alias(turn=F("account") % NEVER_PAYS)
    balances, today = owing.exclude(turn=0), timezone.localdate()
    rows = (
        {"reference": f"REST{number}", "account": number, "amount": baht, "paid_on": today}
        for number, baht in balances.values_list("account__number", "balance").iterator(10_000)
    )
    mix.write(Path(path), rows, ("reference", "account", "amount", "paid_on"))
    return balances.count()


def pass_over_payers() -> None:
    """Quicker than paying, for the pages' sake: the daily run takes these accounts for paid."""
    Debtor.objects.alias(turn=F("account") % NEVER_PAYS).exclude(turn=0).update(safe_through=None)


def open_warnings() -> int:
    return DebtWarning.objects.filter(ended_on=None).count()


def run_by_workers() -> float:
    """Seconds, from asking whether the daily run is due, as the sweep does, to its end."""
    started = time.perf_counter()
    if DailyRun().is_due(timezone.localdate()):
        job = runner.start(DailyRun, AUTHOR)
        while job.status == RUNNING:
            time.sleep(0.05)
            job.refresh_from_db()
        if job.failure:
            raise RuntimeError(f"the daily run failed: {job.failure}")
    return time.perf_counter() - started


def at_stage(stage: str) -> int:
    """The number of open warnings, which must all have come that far."""
    stages = list(DebtWarning.objects.filter(ended_on=None).values_list("stage", flat=True))
    if set(stages) != {stage}:
        raise RuntimeError(f"{stages.count(stage)} of {len(stages)} warnings are {stage}")
    return len(stages)
