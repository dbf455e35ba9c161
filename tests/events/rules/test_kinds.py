"""What every declared kind needs beside its declaration."""

from pathlib import Path

import pytest

from events.rules.kinds.declared import KINDS

TESTS = "".join(file.read_text("utf-8") for file in Path(__file__).parents[1].rglob("test_*.py"))


@pytest.mark.parametrize("code", KINDS)
def test_it_has_a_test_under_tests_events(code):
    assert f'"{code}"' in TESTS
