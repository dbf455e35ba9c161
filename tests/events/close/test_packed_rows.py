"""States and bills are stored short, and come back as they were."""

from datetime import date
from decimal import Decimal

import pytest
from django.db.models import TextField
from django.db.models.functions import Cast
from hypothesis import given
from hypothesis import strategies as st

from accounts.rules import packed_state
from accounts.rules.meters import Dial, Measured, Meter, Supply
from accounts.rules.state import STATE, Entry, Holder, State
from billing.models import Bill
from billing.models.layouts import BillLayout, layout_of
from billing.rules import packed_detail
from billing.rules.bill import DETAIL, Detail, Line
from formats.money import hundredths
from formats.months import Month
from formats.reasons import Reason
from formats.stored import UnknownVersion
from tests.support.guards import guards_lifted

MONTH, DAY = Month(202403), date(2024, 3, 20)
numbers = st.decimals(-5, 10**7, places=2) | st.decimals(0, 99, places=4) | st.just(Decimal(0))
months = st.sets(st.integers(0, 4)).map(lambda back: [MONTH - n for n in sorted(back)[::-1]])
meters = st.builds(Meter, number=st.sampled_from(["", "M 1", '"ม"']), amps=st.sampled_from([5, 15]))
days = st.sampled_from([DAY, date(2024, 2, 29), date(2023, 12, 31)])


@st.composite
def states(draw):
    record = [
        Entry(month, draw(numbers), draw(numbers), draw(numbers), draw(st.booleans()))
        for month in draw(months)
    ]
    dials = draw(st.none() | st.just({}) | st.fixed_dictionaries({"kwh": numbers}))
    moving = {"month": MONTH, "closed_on": DAY, "record": tuple(record), "dials": dials}
    return State("active", Holder("ก", "A"), "residential", 20, **moving)


@given(states(), states())
def test_a_state_comes_back_whole_or_from_a_base_of_either_version(state, earlier):
    whole, brief = (packed_state.pack(state, with_rest=rest) for rest in (True, False))
    assert packed_state.unpack(whole, None, MONTH, DAY) == state
    for base in (packed_state.pack(earlier, with_rest=True), STATE.dumps(earlier)):
        assert packed_state.unpack(brief, base, MONTH, DAY) == state
    with pytest.raises(ValueError, match="not stored"):
        packed_state.unpack(brief, None, MONTH, DAY)


@st.composite
def details(draw):
    lines = []
    for _each in range(draw(st.integers(0, 4))):
        quantity, rate = draw(numbers), draw(numbers)
        amount = draw(st.just(hundredths(quantity * rate)) | numbers)
        figures = draw(st.sampled_from([None, None, {}, {"kw": "3"}]))
        lines.append(Line("energy", amount, quantity, rate, "1.1.2", figures))
    dials = st.none() | st.fixed_dictionaries({"kwh": st.builds(Dial, numbers, numbers, numbers)})
    reading = st.builds(
        Measured, days, numbers, meters, st.just(Supply()), st.none() | numbers, dials=dials
    )
    return Detail(
        *(draw(days), draw(days), MONTH, (MONTH, MONTH + 3), "low", draw(meters).number, lines),
        draw(st.lists(reading, min_size=1, max_size=1) | st.lists(reading, max_size=2)),
        [(month, draw(numbers)) for month in draw(months)],
        draw(st.sampled_from([[], [Reason("last_months_ft", {})]])),
    )


@given(st.lists(details(), min_size=5, max_size=5))
def test_a_bills_detail_comes_back_from_either_version(some):
    layouts = {}
    for detail in some:
        for text in (packed_detail.pack(detail, layouts), DETAIL.dumps(detail)):
            back = packed_detail.unpack(text, lambda key: packed_detail.LAYOUT.loads(layouts[key]))
            assert back == detail


def test_the_packed_forms_stay_as_they_are_stored():
    """A change here needs a new version."""
    base = '[2,["",null,{"status":"active","holder":["ก","A"],"use":"business","reading_day":20}]]'
    state = packed_state.unpack('[2,["433 12.5/40/5200e",{"kwh":"9"}]]', base, MONTH, DAY)
    assert state.record == (
        Entry(MONTH - 1, Decimal(433)),
        Entry(MONTH, Decimal("12.5"), Decimal(40), Decimal(5200), estimated=True),
    )
    assert (state.use, state.dials, state.closed_on) == ("business", {"kwh": 9}, DAY)
    layout = '[1,[202401,[202401,202404],"low",[["ft","0.3972",""]],2024,3,202402,[{"amps":5},{}]]]'
    assert packed_detail.key_of(layout) == "fPS5pyokx7c"
    detail = packed_detail.unpack(
        '[2,["key",20,29,"M1","101 101","98 99.5"]]', lambda key: packed_detail.LAYOUT.loads(layout)
    )
    assert (detail.starts_on, detail.ends_on) == (date(2024, 2, 20), DAY)
    assert detail.lines == [Line("ft", Decimal("40.12"), Decimal(101), Decimal("0.3972"))]
    assert detail.readings == [Measured(DAY, Decimal(101), Meter(amps=5, number="M1"), Supply())]
    assert detail.recent == [(MONTH - 2, 98), (MONTH - 1, Decimal("99.5"))]


def test_packing_knows_every_field():
    """It names them one by one, so a new field must be added there, and then here."""
    assert [" ".join(kind.__struct_fields__) for kind in (Entry, Line, Detail)] == [
        "month kwh kw demand_charge estimated",
        "code amount quantity rate row figures",
        "starts_on ends_on edition ft_period voltage meter_number lines readings recent notes",
    ]


def test_a_later_version_is_refused():
    whole = STATE.dumps(State("active", Holder("ก", "A"), "residential", 20))
    with pytest.raises(UnknownVersion):
        packed_state.unpack("[3" + whole[2:], None, MONTH, DAY)


def bases(account):
    return [row.base and str(row.base) for row in account.month_states.order_by("month")]


@pytest.fixture
def moved(world):
    account = world.account()
    world.read(account, "2024-01", 200, 210, 220, 230, 240)
    world.happened(account, "2024-03-05", "route_change", route="7")
    world.close("2024-02")
    world.close("2024-05")
    return account


def test_a_month_repeats_the_rest_of_the_state_only_when_that_changes(world, moved):
    assert bases(moved) == [None, "2024-01", None, "2024-03", "2024-03"]
    last = moved.month_states.get(month="2024-05")
    assert last.packed == '[2,["200 210 220 230 240"]]'
    assert last.state.holder.route == "7"
    texts = Bill.objects.values_list(Cast("detail", TextField()), flat=True)
    assert max(map(len, texts)) < 100
    assert not world.differences()


def test_held_months_keep_their_states_when_their_base_is_worked_out_again(world, moved):
    before = moved.month_states.get(month="2024-05").state
    world.happened(moved, "2024-02-05", "route_change", route="5")
    world.happened(moved, "2024-03-07", "route_change", route="8")
    world.happened(moved, "2024-04-05", "meter_swap", meter_number="N1")  # it has no cut reading
    world.settle(moved)
    states = {str(month): state for _id, month, state, _base in moved.month_states.unpacked()}
    assert (states["2024-03"].holder.route, states["2024-05"]) == ("8", before)


def test_verify_names_each_bill_whose_layout_was_altered(world, moved):
    assert not world.differences()
    with guards_lifted():
        BillLayout.objects.filter(text__contains="2024,2,").update(text="[1,[]]")
    found = [(str(each.month), each.reason.code) for each in world.differences()]
    assert found == [("2024-02", "verify_damaged")]
    layout_of.cache_clear()
