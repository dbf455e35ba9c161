"""No SQL in the product leaves anything on its connection, which a pooler may hand to another."""

import ast
import re
import tomllib

import pytest

from tools.product import ROOT

OUTLASTS_ITS_TRANSACTION = re.compile(
    r"""
    (^|;)\s*(
        SET\s+(?!LOCAL\b|CONSTRAINTS\b|TRANSACTION\b) | (RESET|LISTEN|PREPARE|DISCARD)\s
    )
    | \bpg_(try_)?advisory_(un)?lock
    | \bset_config\((?![^;]*?,\s*true\))
    | \bWITH\s+HOLD\b
    | \bCREATE\s+TEMP(?![^;]*ON\s+COMMIT\s+DROP)
    | \b(currval|lastval)\(
    """,
    re.VERBOSE,
)


def texts_in(node):
    """The strings in Python source. In an f-string, each value stands as `x`."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(
            getattr(p, "value", "") if isinstance(p, ast.Constant) else "x" for p in node.values
        )
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    else:
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def faults_in(source):
    return [text for text in texts_in(ast.parse(source)) if OUTLASTS_ITS_TRANSACTION.search(text)]


def test_the_product_has_none():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    packages = project["tool"]["importlinter"]["root_packages"]
    files = [path for package in packages for path in (ROOT / package).rglob("*.py")]
    assert ROOT / "common/locks.py" in files
    assert {path: found for path in files if (found := faults_in(path.read_text("utf-8")))} == {}


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("SET work_mem = {size}", "SET LOCAL work_mem = {size}"),
        ("SELECT 1; RESET lock_timeout", "UPDATE {table} SET a = 1"),
        ("SELECT pg_try_advisory_lock(1)", "SELECT pg_try_advisory_xact_lock(1)"),
        ("SELECT set_config('a', {value}, false)", "SELECT set_config('a', {value}, true)"),
        ("CREATE TEMPORARY TABLE {name} (n int)", "CREATE TEMP TABLE {name} () ON COMMIT DROP"),
        ("DECLARE c CURSOR WITH HOLD FOR {query}", "DECLARE c CURSOR FOR {query}"),
        ("LISTEN jobs", "NOTIFY jobs"),
    ],
)
def test_it_would_be_noticed(wrong, right):
    assert faults_in(f'run(f"{wrong}")') and not faults_in(f'run(f"{right}")')
