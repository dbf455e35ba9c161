"""A short fault run in each mode, with one fault of each kind, and the controls."""

import pytest

from tests.support.selection import needs
from tools.chaos.run import fault_run, quiet_run
from tools.chaos.script import Script
from tools.services import Postgres, Redis

SCRIPT = Script(seed=1, accounts=30, months=5)
KILLS = {"worker killed", "close_month killed", "web process killed"}


@pytest.fixture(scope="module")
def quiet(tmp_path_factory, run_or_copy):
    return quiet_run(SCRIPT, tmp_path_factory.mktemp("quiet"), run=run_or_copy)


@pytest.mark.parametrize(
    ("mode", "own_faults"),
    [("full", {"PostgreSQL crashed", "Redis killed"}), ("embedded", {"disk full"})],
)
def test_nothing_is_lost_or_doubled(mode, own_faults, quiet, tmp_path, run_or_copy):
    if mode == "full":
        needs(Postgres.programs(), "PostgreSQL", "postgresql")
        needs(Redis.program(), "Redis", "redis-server")
    outcome = fault_run(SCRIPT, quiet, tmp_path, mode=mode, rounds=0, run=run_or_copy)
    assert outcome.problems == []
    assert KILLS | own_faults | {"days skipped", "message lost"} <= set(+outcome.injected)
    assert outcome.figures["bills compared"] > 80 and outcome.figures["batches"] > 1


def test_a_run_without_the_sweep_fails(quiet, tmp_path, run_or_copy):
    outcome = fault_run(
        SCRIPT, quiet, tmp_path, mode="embedded", rounds=0, without="sweep", run=run_or_copy
    )
    assert outcome.problems[0].startswith("never caught up")
    assert "'unfinished runs': 0" not in outcome.problems[0]
