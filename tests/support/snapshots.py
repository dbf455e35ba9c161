"""Building the tables is slow, so each way of doing it is run once, and its result is copied."""

import fcntl
import hashlib
import os
import shutil
import subprocess

import pytest

from tools.services import Postgres


@pytest.fixture(scope="session")
def run_or_copy(tmp_path_factory):
    """`run_or_copy(product, "migrate")` fills a new installation, and returns what was printed.

    The first test to ask runs the command. Later ones, in any xdist worker, get a copy of the
    result, if their arguments and their kind of database are the same.
    """
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def run_or_copy(product, *arguments):
        key = repr((bool(product.env["DATABASE_URL"]), *map(str, arguments)))
        folder = shared / f"snapshot-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
        printed = folder / "printed"  # written last, so it shows that the snapshot is whole
        with folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if printed.exists():
                _load(product, folder)
            else:
                output = product.run(*arguments).stdout
                _save(product, folder)
                printed.write_text(output, "utf-8")
        return printed.read_text("utf-8")

    return run_or_copy


def _save(product, folder):
    shutil.copytree(product.home, folder / "home", dirs_exist_ok=True)
    _on_postgres(product, "pg_dump", "--format=custom", "--file", folder / "dump")


def _load(product, folder):
    shutil.copytree(folder / "home", product.home, dirs_exist_ok=True)
    _on_postgres(product, "pg_restore", "--single-transaction", folder / "dump")


def _on_postgres(product, program, *arguments):
    if url := product.env["DATABASE_URL"]:
        subprocess.run([Postgres.programs() / program, "--dbname", url, *arguments], check=True)
