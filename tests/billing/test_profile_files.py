"""Headings, columns and values as other exports have them, and several profiles as one."""

from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from billing.rules.profiles.files import read_profile
from billing.rules.profiles.heading import is_account
from billing.rules.profiles.joining import disagreement, joined
from billing.rules.profiles.profile import PROFILE, findings, highest_kvar
from tests.billing.test_profile import HOLIDAYS, MONDAY, amr, plain


def table(header, *cells, minutes=15, **how):
    rows = [[stamp, *cells] for stamp, _value in plain(*[0] * 6, minutes=minutes)]
    return read_profile([["time", *header], *rows], stamps="start", **how)


@pytest.mark.parametrize(
    "heading",
    [
        [["", "Contact Account :", "0200999"], ["", "Meter No. :", "9999"]],
        [["CONTRACT ACCOUNT", ":", "0200999", "Meter Serial Number", ":", "9999"]],
        [["Account name: 7 Stars"], ["Load profile of CA 0200999, PEA No. 9999"]],
        [["หมายเลขผู้ใช้ไฟฟ้า 0200999"], ["หมายเลขเครื่องวัด", "9999"]],
        [["บัญชีผู้ใช้ไฟ (CA) :", "0200999 ร้านสมมติ"], ["Meter type:", "3P4W", "Meter#9999"]],
        [["Account No.", "Meter ID"], ["0200999", "9999"]],
    ],
)
@pytest.mark.parametrize("indent", [0, 2])
def test_a_heading_names_its_account_and_meter(heading, indent):
    data = [[""] * indent + row for row in [["time", "kW"], *plain(1, 2)]]
    profile = read_profile([*heading, *data], stamps="end")
    assert (profile.account, profile.meter_number) == ("0200999", "9999")


def test_an_account_in_a_column_or_below_the_data_is_seen():
    profile = table(["account", "meter_no", "kW"], "0200999", "9999", 5)
    assert (profile.account, profile.meter_number, profile.notes) == ("0200999", "9999", ())
    assert read_profile([*amr("kw"), ["Account: 77"]]).account == "020000000001, 77"


@pytest.mark.parametrize(
    ("header", "cells", "how", "kvar"),
    [
        (["kW", "kVAR"], [100, 90], {}, 90),
        (["กิโลวาร์", "กิโลวัตต์"], [90, 100], {"column": "กิโลวัตต์"}, 90),
        (["kWh", "kVARh"], [25, "22.5"], {}, 90),
        (["kW", "kvar"], [100, 90], {"minutes": 5}, 90),
        (["kW", "kvar lead", "kvar lag"], [100, 200, 90], {}, 90),
        (["kW", "kvar"], [100, -90], {}, 0),
        (["kW", "kvar"], [100, 90], {"minutes": 60}, None),
    ],
)
def test_kvar_is_the_highest_quarter_of_an_hour(header, cells, how, kvar):
    profile = table(header, *cells, **how)
    assert highest_kvar(profile) == kvar
    assert PROFILE.loads(PROFILE.dumps(profile)) == profile


def test_an_export_may_have_kvar_beside_its_rates_or_in_their_place():
    heading, header, *data = amr("kwh")[:10]
    beside = read_profile([heading, [*header, "kVAR"], *([*row, 90] for row in data)])
    assert (highest_kvar(beside), beside.values[0], beside.notes) == (90, 10, ())
    alone = read_profile([["รายงานข้อมูลกิโลวาร์"], *amr("kw")])
    assert (highest_kvar(alone), alone.minutes_measured) == (400, 0)


def test_every_column_that_is_left_out_is_named():
    (note,) = table(["kW", "Volts", "Remarks"], 1, 230, "ok", column="kw").notes
    assert note.figures == {"headers": ["Volts", "Remarks"]}
    unreadable = table(["kW", "kvar"], 1, "n/a").notes[0]
    assert unreadable.figures == {"header": "kvar", "row": "2"}


@pytest.mark.parametrize(
    ("cell", "value"),
    [("83.333333333", "83.333333"), (2 / 3, "0.666667"), ("1.2345678E-02", "0.012346"), (1e-9, 0)],
)
def test_long_decimals_are_rounded(cell, value):
    profile = table(["kWh"], cell)
    assert profile.kwh(profile.values[0]) == Decimal(value)


def test_a_tod_meter_is_checked_against_its_own_hours():
    def export(*clocks):
        rows = [[f"01/08/2026 {clock}", 25, "", "", 25] for clock in clocks]
        return read_profile([["", "RATE A", "RATE B", "RATE C", "ผลรวม"], *rows])

    assert findings(export("18.45", "19.00"), holidays=HOLIDAYS, meter="tod") == []
    (early,) = findings(export("18.30", "18.45"), holidays=HOLIDAYS, meter="tod")
    assert early.figures == {"day": "2026-08-01", "count": "1"}


@pytest.mark.parametrize("seed", range(10))
def test_pieces_in_any_order_join_to_the_whole(seed):
    random, whole = Random(seed), read_profile(amr("kwh"))
    edges = [0, *sorted(random.sample(range(1, 192), 3)), 192]
    pieces = [
        whole.between(whole.moment(low - random.randrange(9)), whole.moment(edges[n + 1]))
        for n, low in enumerate(edges[:-1])
    ]
    random.shuffle(pieces)
    together = joined(pieces)
    assert (together.starts_at, together.rates) == (whole.starts_at, whole.rates)
    assert list(together.kw_by_interval()) == list(whole.kw_by_interval())


def test_other_units_and_intervals_are_compared_and_joined():
    assert disagreement(read_profile(amr("kw")), read_profile(amr("kwh"))) is None
    quarters, hours = table(["kW"], 100), table(["kWh"], 80, minutes=60)
    assert disagreement(quarters, hours) == (1, MONDAY, "kW", 100, 80)
    together = joined([quarters, hours])
    assert (together.values, together.ends_at) == ((100, *[80] * 5), MONDAY + timedelta(hours=6))


@pytest.mark.parametrize(
    ("name", "is_it"),
    [
        *((name, True) for name in ("020000000001-Test", "9012 020000000001", "20000000001/1")),
        *((name, False) for name in ("020000000002-Test", "1020000000001", "020000000001A")),
    ],
)
def test_an_account_is_found_beside_a_name_or_a_code(name, is_it):
    assert is_account(name, "020000000001") is is_it
    assert not is_account("0200-0000-0001", "1")
