"""Marks the tests for `make test` and `make test-slow`, and owns up to any left out."""

import os
from collections import Counter

import pytest
from django.db import connection

# They walk the whole product, and take too long to run on both databases.
LONG_WALKS = {
    "test_api_live.py",
    "test_odd_input.py",
    "test_access.py",
    "test_year.py",
    "test_a_branchs_month.py",
}
# A test that asks for one of these starts the product or a server as a process of its own.
PROCESS_FIXTURES = {
    "new_product",
    "empty",
    "product",
    "full_product",
    "run_or_copy",
    "postgres",
    "redis",
}
SLOW = {"processes", "browser", "long_walk", "postgresql"}


def needs(found, what, debian_package):
    """Leave the test out unless `found`, and say how to get what it lacks."""
    if not found:
        pytest.skip(f"needs {what}; on Debian: apt-get install {debian_package}")
    return found


def pytest_configure(config):
    config.addinivalue_line("markers", "database: uses Django's test database (set by itself)")
    config.addinivalue_line("markers", "browser: drives a browser (set by itself)")
    config.addinivalue_line("markers", "processes: uses one of `PROCESS_FIXTURES` (set by itself)")
    config.addinivalue_line("markers", "slow: has a marker in `SLOW` (set by itself)")
    config.addinivalue_line("markers", "long_walk: in `LONG_WALKS` (set by itself)")
    config.addinivalue_line("markers", "office_page: in tests/faifa/office (set by itself)")
    config.addinivalue_line("markers", "postgresql: that database must be PostgreSQL")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if item.get_closest_marker("django_db") or fixtures & {"django_db_setup", "live_server"}:
            item.add_marker("database")
            if item.path.name in LONG_WALKS and "browser" not in fixtures:
                item.add_marker("long_walk")
        if item.path.parent.name == "office":
            item.add_marker("office_page")
        if "browser" in fixtures:
            item.add_marker("browser")
        if (fixtures | _products_named_by(item)) & PROCESS_FIXTURES:
            item.add_marker("processes")
        if any(map(item.get_closest_marker, SLOW)):
            item.add_marker("slow")
        if item.get_closest_marker("postgresql") and connection.vendor != "postgresql":
            item.add_marker(pytest.mark.skip(reason="needs FAIFA_TEST_DATABASE=postgres"))


def _products_named_by(item):
    """A parameter may name a fixture, which the test asks for as it runs."""
    given = item.callspec.params.values() if hasattr(item, "callspec") else ()
    return {value for value in given if isinstance(value, str)} & {"product", "full_product"}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _no_skips_in_ci((yield))


def _no_skips_in_ci(report):
    if report.skipped and os.environ.get("CI") == "true" and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI leaves no test out. {report.longrepr[2]}"
    return report


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    left_out = Counter((each.longrepr[2], each.nodeid.partition("::")[0]) for each in skipped)
    if left_out:
        terminalreporter.section("left out", yellow=True)
    for (reason, file), count in sorted(left_out.items()):
        terminalreporter.line(f"{count} in {file}: {reason.removeprefix('Skipped: ')}")
