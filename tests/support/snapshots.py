"""Lets tests share the result of a slow command, through `tools.snapshots`."""

import os
from functools import partial

import pytest

from tools import snapshots


@pytest.fixture(scope="session")
def run_or_copy(tmp_path_factory):
    """`run_or_copy(product, "migrate")` fills a new installation, and returns what was printed.

    The first test to ask runs the command. Later ones, in any xdist worker, get a copy of the
    result, if their arguments and their kind of database are the same.
    """
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    return partial(snapshots.run_or_copy, shared)
