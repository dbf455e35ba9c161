"""An uploaded audit, taken by a real worker, on both databases and both brokers."""

import pytest

from tests.support import cases
from tests.support.products import load_folder
from tools.bench.mix import columns_of, write

START = """
from datetime import date
from django.contrib.auth.models import User
from django.core.files import File
from accounts.staff.authority import head_office
from analysis.audit.jobs import start_audit
from analysis.audit.scopes import NAMED_ACCOUNTS
user = User.objects.create(username="admin", is_staff=True, is_superuser=True)
file, today = File(open("theirs.csv", "rb")), date(2026, 12, 24)
start_audit(file=file, office=head_office(), scope=NAMED_ACCOUNTS, user=user, today=today)
"""
RESULT = """
from analysis.audit.jobs import Audit
from common.models import Job
for audit in Job.objects.filter(kind="audit").exclude(finished_at=None):
    matched = Audit().result_of(audit).summary.matched
    print(audit.status, matched, *audit.findings.values_list("cause", flat=True))
"""


@pytest.mark.parametrize("kind", ["product", "full_product"])
def test_a_worker_finds_the_one_wrong_bill(request, kind, wait_until):
    product = request.getfixturevalue(kind)
    product.worker()
    load_folder(product, "real")
    bills = [
        {name: row[name] for name in ("account", "month", "total")}
        for row in cases.rows("real", "bills")
    ]
    bills[0]["total"] = "12345.67"
    write(product.folder / "theirs.csv", bills, columns_of(bills))
    product.python(START)
    assert wait_until(lambda: product.python(RESULT)) == f"job_done {len(bills) - 1} unexplained"
