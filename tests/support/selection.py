"""Marks the tests for the two passes of `make test`, and owns up to those that were left out."""

import os
from collections import Counter

import pytest
from django.db import connection

# They walk the whole product, and take too long to run in both of `make test`'s passes.
LONG_WALKS = {
    "test_api_live.py",
    "test_odd_input.py",
    "test_access.py",
    "test_year.py",
    "test_a_branchs_month.py",
}


def needs(found, what, debian_package):
    """Leave the test out unless `found`, and say how to get what it lacks."""
    if not found:
        pytest.skip(f"needs {what}; on Debian: apt-get install {debian_package}")
    return found


def pytest_configure(config):
    config.addinivalue_line("markers", "database: uses Django's test database (set by itself)")
    config.addinivalue_line("markers", "browser: drives a browser (set by itself)")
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
        if item.get_closest_marker("postgresql") and connection.vendor != "postgresql":
            item.add_marker(pytest.mark.skip(reason="needs FAIFA_TEST_DATABASE=postgres"))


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
