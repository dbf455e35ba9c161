"""What a state is packed to. The rows that hold it are tested with the close."""

from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from accounts.rules.packed_state import has_same_rest, pack, unpack
from accounts.rules.state import STATE, Entry, Holder, State
from formats.months import Month

MONTH, DAY = Month(202403), date(2024, 3, 20)
REST = State("active", Holder("ก", "A"), "business", 20)
WHOLE = '[2,[[],null,{"status":"active","holder":["ก","A"],"use":"business","reading_day":20}]]'


def closed(*record, **more):
    return replace(REST, month=MONTH, closed_on=DAY, record=record, **more)


def entry(back, *figures, **more):
    return Entry(MONTH - back, *map(Decimal, figures or (7,)), **more)


@pytest.mark.parametrize(
    ("state", "text"),
    [
        (closed(entry(0, "433.00")), '[2,["433"]]'),
        (closed(entry(1, 1, 2), entry(0, 3, 0, 4, estimated=True)), '[2,["1/2/0 3/0/4e"]]'),
        (closed(entry(0), dials={"kwh": Decimal(9)}), '[2,["7",{"kwh":"9"}]]'),
        (closed(), "[2,[[]]]"),
    ],
)
def test_a_record_without_a_gap_is_a_word_a_month(state, text):
    assert pack(state, with_rest=False) == text
    for base in (WHOLE, STATE.dumps(REST)):
        assert unpack(text, base, MONTH, DAY) == state


@pytest.mark.parametrize("months_back", [(2, 0), (2, 1), (1,), (1, -1)])
def test_any_other_record_keeps_its_months(months_back):
    state = closed(*map(entry, months_back))
    assert unpack(pack(state, with_rest=True), None, MONTH, DAY) == state


def test_a_state_before_its_first_month_keeps_the_months_of_its_record():
    state = closed(entry(0))
    assert unpack(pack(replace(state, month=None), with_rest=True), None, MONTH, DAY) == state


def test_a_rows_own_rest_wins_over_a_base_and_a_row_without_either_is_refused():
    assert unpack(pack(closed(), with_rest=True), None, MONTH, DAY) == closed()
    other = STATE.dumps(replace(REST, use="lodging"))
    for text in (WHOLE, STATE.dumps(closed())):
        assert unpack(text, other, MONTH, DAY) == closed()
    with pytest.raises(ValueError, match="not stored"):
        unpack("[2,[[]]]", None, MONTH, DAY)


def test_the_rest_is_all_but_the_month_the_record_and_the_dials():
    assert has_same_rest(REST, closed(entry(0), dials={"kwh": Decimal(9)}))
    assert not has_same_rest(REST, replace(REST, reading_day=21))
