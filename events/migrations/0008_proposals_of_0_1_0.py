"""Proposals join the one approval workflow."""

from typing import Any

from django.db import migrations
from django.db.models import F


def fill_in(apps: Any, editor: Any) -> None:
    for name in ("Proposal", "HistoricalProposal"):
        rows = apps.get_model("events", name).objects
        rows.update(needed_role="head_office")
        withdrawn = rows.filter(status="withdrawn")
        withdrawn.update(withdrawn_by=F("decided_by"), withdrawn_at=F("decided_at"))
        withdrawn.update(decided_by=None, decided_at=None)
    if editor.connection.vendor == "postgresql":  # it alters no table with checks still to make
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("events", "0007_one_job_one_approval")]

    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
