"""A short fault run in each mode, with one fault of each kind, and the controls."""

import pytest

from tests.support.selection import needs
from tools.chaos import disk
from tools.chaos.faults import NO_SPACE, TOO_LARGE
from tools.chaos.run import fault_run
from tools.chaos.script import Script
from tools.services import Postgres, Redis

KILLS = {"worker killed", "close_month killed", "web process killed"}
BUSINESS = {"payments", "refunds", "warnings", "crews' results", "looks at somebody ordered off"}


def short_run(folder, run, months, **options):
    return fault_run(
        Script(seed=1, accounts=10, months=months), folder, rounds=0, run=run, **options
    )


@pytest.mark.parametrize("mode", ["full", "embedded"])
def test_nothing_is_lost_or_doubled(mode, tmp_path, run_or_copy):
    if mode == "full":
        needs(Postgres.programs(), "PostgreSQL", "postgresql")
        needs(Redis.program(), "Redis", "redis-server")
    outcome = short_run(tmp_path, run_or_copy, months=3, mode=mode)
    assert outcome.problems == []
    full_disk = TOO_LARGE if outcome.notes else NO_SPACE
    own_faults = {"PostgreSQL crashed", "Redis killed"} if mode == "full" else {full_disk}
    assert KILLS | own_faults | {"days skipped", "job's message lost"} <= set(+outcome.injected)
    assert set(+outcome.figures) >= BUSINESS
    assert outcome.figures["bills compared"] > 40 and outcome.figures["batches"] > 1


def test_a_run_without_the_sweep_fails_and_needs_no_mount(tmp_path, run_or_copy, monkeypatch):
    monkeypatch.setattr(disk, "MOUNT", ("sh", "-c", "echo permission denied >&2; exit 32"))
    outcome = short_run(tmp_path, run_or_copy, months=1, mode="embedded", without="sweep")
    assert outcome.problems[0].startswith("never caught up")
    assert "'unfinished runs': 0" not in outcome.problems[0]
    assert outcome.injected[TOO_LARGE] and "permission denied" in outcome.notes[0]
