"""What a bill's detail is packed to. The rows that hold it are tested with the close."""

from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from accounts.rules.meters import Dial, Measured, Meter, Supply
from billing.rules.bill import DETAIL, Detail, Line
from billing.rules.packed_detail import LAYOUT, key_of, pack, unpack
from formats.months import Month
from formats.reasons import Reason

MONTH, DAY = Month(202401), date(2024, 3, 20)
FT = Line("ft", Decimal("40.12"), Decimal(101), Decimal("0.3972"))
SERVICE = Line("service", Decimal("24.62"), Decimal(1), Decimal("24.62"), "1.1.2")
ROUNDED_OTHERWISE = replace(FT, amount=Decimal("40.11"))
READING = Measured(DAY, Decimal(101), Meter(amps=5, number="M1"), Supply())
USUAL = Detail(
    *(date(2024, 2, 20), DAY, MONTH, (MONTH, MONTH + 3), "low", "M1", [FT], [READING]),
    recent=[(MONTH, Decimal(98)), (MONTH + 1, Decimal("99.5"))],
    notes=[],
)
FT_LAYOUT = '[1,[202401,[202401,202404],"low",[["ft","0.3972",""]],2024,3,202402,[{"amps":5},{}]]]'


def block(kwh, row="1.1.1"):
    return Line("energy", Decimal(kwh * 2), Decimal(kwh), Decimal(2), row)


def test_a_usual_bill_keeps_only_its_own_figures():
    layouts = {}
    text = pack(USUAL, layouts)
    ((key, layout),) = layouts.items()
    assert text == f'[2,["{key}",20,29,"M1","101","98 99.5"]]'
    assert layout == f'{FT_LAYOUT[:-2]},["="]]]'
    assert pack(replace(USUAL, recent=[]), {}).endswith('"101",[]]]')


def test_only_the_last_block_of_each_row_is_the_bills_own():
    lines = [block(15, "8"), block(3, "8"), block(15), block(10), block(76), SERVICE, FT]
    assert '"3 76 101"' in pack(replace(USUAL, lines=lines), {})


def test_a_layout_may_give_no_quantities():
    assert key_of(FT_LAYOUT) == "fPS5pyokx7c"
    text = '[2,["fPS5pyokx7c",20,29,"M1","101 101","98 99.5"]]'
    assert unpack(text, lambda key: LAYOUT.loads(FT_LAYOUT)) == USUAL


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"lines": [SERVICE, ROUNDED_OTHERWISE, FT, replace(FT, figures={"kw": "3"})]},
        {"lines": [block(15), block(10), ROUNDED_OTHERWISE, block(1), FT, block(75)]},
        {"readings": []},
        {"readings": [READING, READING]},
        {"readings": [replace(READING, kw=Decimal(3))]},
        {"readings": [replace(READING, read_on=date(2024, 3, 19))]},
        {"readings": [replace(READING, dials={"kwh": Dial(*map(Decimal, (1, 102, 101)))})]},
        {"meter_number": "M2"},
        {"recent": []},
        {"recent": [(MONTH, Decimal(1))]},
        {"recent": [(MONTH - 1, Decimal(1)), (MONTH + 1, Decimal(2))]},
        {"notes": [Reason("last_months_ft", {})]},
    ],
)
def test_it_comes_back_from_either_version(changes):
    detail, layouts = replace(USUAL, **changes), {}
    for text in (pack(detail, layouts), DETAIL.dumps(detail)):
        assert unpack(text, lambda key: LAYOUT.loads(layouts[key])) == detail
