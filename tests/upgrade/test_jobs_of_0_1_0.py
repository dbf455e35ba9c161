"""The runs, audits, studies, proposals and holds of release 0.1.0 open at their old addresses."""

import json

import pytest

from tools.stored_database import STORED

OPEN = """
import json
from django.contrib.auth.models import User
from django.utils.timezone import localdate
from analysis.effect import studies
from billing.batches import TOTALS
from billing.models.batches import Batch
from common.jobs import runner
from common.models import Job
from events.close import runs
from events.models import ManualHold
from events.models.proposals import Proposal
from tests.support.pages import signed_in

client = signed_in(User.objects.create(username="reader", is_staff=True, is_superuser=True))
def text(address):
    page = client.get(f"/admin/{address}", headers={"Host": "localhost"}, follow=True)
    assert page.status_code == 200, (address, page.status_code)
    return page.text

jobs = Job.objects.order_by("pk")
for job in jobs:
    text(f"jobs/{job.pk}/")
    assert runner.run_here(job, today=localdate()).finished_at
old_runs = jobs.filter(kind__in=runs.RUNS)
for run in old_runs:
    text(f"month/runs/{run.pk}/")
assert Batch.objects.exists()
for batch in Batch.objects.all():
    for name in TOTALS:
        assert sum(getattr(share, name) for share in batch.shares.all()) == getattr(batch, name)
proposals = Proposal.objects.order_by("pk")
# The upgrade adds shipped rates, so a study that had not finished stops, and is started afresh.
pending = proposals.get(status="pending")
(stopped,) = studies.of_proposal(pending)
assert stopped.job.failure.code == studies.RATES_MOVED.code, stopped.job.failure
months = (stopped.first_month, stopped.last_month) if stopped.as_if else None
again = studies.start(proposal=pending, months=months, user=pending.requested_by, today=localdate())
runner.run_here(again, today=localdate())
print(json.dumps({
    "runs": [[run.pk, run.kind, runs.report_of(run).issued.bills] for run in old_runs],
    "audit": [word in text("audits/1/") for word in ("made-up.csv", "X1")],
    "proposals": [
        [p.status, [s.job.status for s in studies.of_proposal(p)],
         "<progress" in text(f"rates/proposals/{p.pk}/")]
        for p in proposals
    ],
    "holds": [
        [hold.account.number, hold.reason, hold.reason in text(f"accounts/{hold.account_id}/")]
        for hold in ManualHold.objects.all()
    ],
}))
"""


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_what_the_release_stored_opens_where_it_did(empty, run_or_copy, engine):
    product = empty(engine)
    run_or_copy(product, "restore", STORED / "0.1.0.zip")
    seen = json.loads(product.python(OPEN))
    assert seen["audit"] == [True, True]
    assert seen["holds"] == [["X4", "Example", True]]
    assert seen["proposals"] == [
        ["approved", ["job_cancelled"], False],
        ["pending", ["job_done"], False],
    ]
    assert seen["runs"] == [[1, "close", 284], [2, "trial", 4], [3, "close", 4]]
