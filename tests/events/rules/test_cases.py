"""The case folders through the fold alone. `tests/commands` runs them through the product."""

import pytest

from events.rules.fold import work_out
from tests.support import cases


@pytest.mark.parametrize("folder", cases.FOLDERS)
def test_every_bill_is_right_to_the_satang(folder):
    rates, expected = cases.rates_of(folder), cases.expected_bills(folder)
    for group in cases.groups_of(folder):
        for number, result in work_out(group, rates, cases.LAST_MONTH).items():
            assert cases.bills_of(result) == expected.pop(number, {}), number
    assert not expected
