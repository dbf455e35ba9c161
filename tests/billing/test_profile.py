from datetime import date, datetime, time, timedelta
from decimal import Decimal
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from billing.rules.profiles.files import read_profile
from billing.rules.profiles.profile import PROFILE, Profile, findings, midnight, registers
from formats.reasons import Refused
from formats.sheets import raw_rows
from tariffs.shipped import shipped_rates

HOLIDAYS = shipped_rates().holidays
MONDAY = midnight(date(2026, 3, 2))  # the next day is Makha Bucha
DAY = timedelta(days=1)


def amr(unit):
    """Two days at 40 kW. The quarters stamped 09.00 and 22.00 on Monday are at 400 and 200."""
    rows = [["บัญชีผู้ใช้ไฟ :", "020000000001", "หมายเลขมิเตอร์ :", "900001"]]
    rates = ["RATE A", "RATE B", "RATE C"]
    rows.append(["", *rates, "ผลรวม"] if unit == "kwh" else ["", *sorted(rates * 2)])
    for day in (2, 3):
        for quarter in range(1, 97):
            kw = {36: 400, 88: 200}.get(quarter, 40) if day == 2 else 40
            rate = 2 if day == 3 else 0 if 36 < quarter <= 88 else 1
            value = f"{kw / 4 if unit == 'kwh' else kw:.3f}"
            cells = [value if place == rate else "" for place in range(3)]
            cells = [*cells, value] if unit == "kwh" else [c for c in cells for _ in range(2)]
            rows.append([f"0{day}/03/2569 {quarter // 4:02}.{quarter % 4 * 15:02}", *cells])
    return [*rows, ["ผลรวมทั้งหมด", "560", "530", "960"], ["กิโลวัตต์สูงสุด", "200"], ["พิมพ์โดย : ทดสอบ"]]


def plain(*values, minutes=15):
    return [
        [f"{MONDAY + timedelta(minutes=n * minutes):%Y-%m-%d %H:%M}", v]
        for n, v in enumerate(values)
    ]


def read(profile, meter, start=MONDAY, end=MONDAY + 2 * DAY):
    return registers(profile, meter=meter, start=start, end=end, holidays=HOLIDAYS)


TOU = {
    "peak_kwh": 560,
    "off_peak_kwh": 530,
    "holiday_kwh": 960,
    "peak_kw": 200,
    "off_peak_kw": 400,
    "holiday_kw": 40,
}


@pytest.mark.parametrize("unit", ["kwh", "kw"])
def test_both_amr_reports_give_the_same_registers(unit):
    profile = read_profile(amr(unit))
    assert read(profile, "tou") == TOU
    assert read(profile, "tod") == {
        "kwh": 2050,
        "peak_kw": 40,
        "partial_kw": 400,
        "off_peak_kw": 200,
    }
    assert read(profile, "demand") == {"kwh": 2050, "kw": 400}
    assert read(profile, "energy") == {"kwh": 2050}
    assert findings(profile, holidays=HOLIDAYS) == []
    assert (profile.account, profile.meter_number) == ("020000000001", "900001")
    assert PROFILE.loads(PROFILE.dumps(profile)) == profile


def test_an_html_page_named_xls(tmp_path):
    heading, _header, *data = (
        "<tr>" + "".join(f"<td>{c}</td>" for c in row) + "</tr>" for row in amr("kw")
    )
    header = "<tr><td></td>" + "".join(f"<td colspan=2>RATE {x}</td>" for x in "ABC") + "</tr>"
    path = tmp_path / "amr.xls"
    path.write_text(
        f"<html><table>{heading}</table><table>{header}{''.join(data)}</table></html>", "utf-8"
    )
    assert read(read_profile(raw_rows(path)), "tou") == TOU


@pytest.mark.parametrize("split", [False, True])
def test_a_workbook_of_date_cells(tmp_path, split):
    book = Workbook()
    book.active.append(["date", "time", "kW"] if split else ["time", "kW"])
    for moment, kw in read_profile(amr("kw")).kw_by_interval():
        stamp = [moment.date(), moment.time()] if split else [moment.replace(tzinfo=None)]
        book.active.append([*stamp, kw])
    book.save(tmp_path / "plain.xlsx")
    assert read(read_profile(raw_rows(tmp_path / "plain.xlsx"), stamps="start"), "tou") == TOU


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("๐๒/๐๓/๒๕๖๙ ๐๙.๐๐", "2 มี.ค. 2569 09:15 น."),
        ("2026-03-02T02:00:00Z", "2026-03-02 09:15:00+07:00"),
        ("2/3/2026 9:00 AM", "2026-03-02T09:15:00.000"),
    ],
)
def test_stamps_as_people_write_them(first, second):
    rows, nine = [[first, "1"], [second, 2.5]], MONDAY + timedelta(hours=9)
    assert read_profile(rows, unit="kw", stamps="start").starts_at == nine
    assert read_profile(rows, unit="kw", stamps="end").ends_at == nine + timedelta(minutes=15)


def test_a_named_column_is_taken():
    rows = [["time", "kvar", "kWh"], *([*row, 7] for row in plain(1, 2))]
    assert read_profile(rows, stamps="start", column="kwh").values == (7, 7)


def test_demand_is_averaged_over_a_quarter_of_an_hour():
    profile = read_profile(plain(30, 90, 30, 40, 40, 40, minutes=5), unit="kw", stamps="start")
    assert read(profile, "demand") == {"kwh": Decimal("22.50"), "kw": 50}


def test_hourly_values_give_no_demand():
    profile = read_profile(plain(1, 2, minutes=60), unit="kwh", stamps="start")
    assert read(profile, "tou") == {"peak_kwh": 0, "off_peak_kwh": 3, "holiday_kwh": 0}
    with pytest.raises(Refused, match="profile_too_coarse"):
        read(profile, "demand")


@pytest.mark.parametrize("days", [-9, 2])
def test_a_period_outside_the_profile_is_refused(days):
    with pytest.raises(Refused, match="profile_not_covered"):
        read(read_profile(amr("kw")), "tou", MONDAY + days * DAY, MONDAY + (days + 1) * DAY)


def test_gaps_and_doubled_intervals_are_reported():
    rows = amr("kwh")
    profile = read_profile([*rows[:4], *rows[6:], rows[10]])
    found = findings(profile, holidays=HOLIDAYS, start=MONDAY - DAY, end=MONDAY + 3 * DAY)
    assert [
        (r.code, r.figures["day"], r.figures["time"], r.figures["last_time"]) for r in found
    ] == [
        ("profile_gap", "2026-03-01", "00:00", "00:00"),
        ("profile_gap", "2026-03-02", "00:30", "01:00"),
        ("profile_gap", "2026-03-04", "00:00", "00:00"),
        ("profile_doubled", "2026-03-02", "02:00", "02:15"),
    ]
    assert read(profile, "energy") == {"kwh": 2030}


def test_a_rate_column_that_disagrees_is_reported_by_day():
    found = findings(read_profile(amr("kwh")), holidays=())
    assert [reason.figures for reason in found] == [
        {"day": "2026-03-03", "theirs": "C", "ours": "B", "count": "44"},
        {"day": "2026-03-03", "theirs": "C", "ours": "A", "count": "52"},
    ]


KWH = {"unit": "kwh", "stamps": "start"}


@pytest.mark.parametrize(
    ("rows", "options", "code"),
    [
        (plain(1, 2), {"stamps": "end"}, "needs_unit"),
        (plain(1, 2), {"unit": "kw"}, "needs_stamps"),
        ([["time", "kW"], *plain(1, 2)], KWH, "other_unit"),
        (amr("kw"), {"unit": "kwh"}, "other_unit"),
        ([["รายงานกิโลวัตต์"], *amr("kwh")], {}, "needs_unit"),
        (amr("kwh"), KWH, "amr_stamps"),
        ([*amr("kwh"), ["04/03/2569 00.15", "1", "2", "", "3"]], {}, "several_values"),
        ([[*row, 7] for row in plain(1, 2)], KWH, "needs_column"),
        ([["account", "kwh"], ["020000000001", "5"]], KWH, "no_intervals"),
        (plain(1), KWH, "no_intervals"),
        (plain(1, -2), KWH, "bad_value"),
        (plain(1, "NaN"), KWH, "bad_value"),
        ([*plain(1, 2), ["30/02/2569 10.00", 1]], KWH, "bad_row"),
        ([*plain(1, 2), ["02/03/2569 24.15", 1]], KWH, "bad_row"),
        ([*plain(1, 2), *plain(3)], KWH, "doubled_differently"),
        (plain(1, 2, minutes=7), KWH, "bad_interval"),
        ([*plain(1, 2, 3), ["2026-03-02 00:37", 1]], KWH, "off_the_grid"),
        ([*plain(1, 2, 3), ["2062-03-02 00:45", 1]], KWH, "too_long"),
    ],
)
def test_what_is_unclear_is_refused(rows, options, code):
    with pytest.raises(Refused) as refusal:
        read_profile(rows, **options)
    assert refusal.value.reason.code == f"profile_{code}"


@given(
    seed=st.integers(),
    meter=st.sampled_from(["tou", "tod", "demand", "energy"]),
    unit=st.sampled_from(["kwh", "kw"]),
    places=st.integers(0, 4),
    cut=st.integers(1, 6),
)
def test_registers_add_up_to_the_intervals_also_when_cut(seed, meter, unit, places, cut):
    random = Random(seed)
    values = tuple(random.randrange(10**6) if random.random() > 0.05 else None for _ in range(672))
    start = MONDAY + random.randrange(365) * DAY
    profile = Profile(starts_at=start, minutes=15, unit=unit, places=places, values=values)
    middle, end = start + cut * DAY, start + 7 * DAY
    whole, before, after = (
        read(profile, meter, *period) for period in [(start, end), (start, middle), (middle, end)]
    )

    given_values = [Decimal(value) / 10**places for value in values if value is not None]
    kwh = [value if unit == "kwh" else value / 4 for value in given_values]
    energies = [name for name in whole if name.endswith("kwh")]
    rounding = 0 if all(value == round(value, 2) for value in kwh) else Decimal("0.005")
    assert abs(sum(whole[name] for name in energies) - sum(kwh)) <= rounding * len(energies)
    for name, value in whole.items():
        assert value == (sum if name in energies else max)([before[name], after[name]])
    if demands := [value for name, value in whole.items() if name not in energies]:
        assert abs(max(demands) - max(kwh) * 4) <= Decimal("0.005")


def test_damaged_files_raise_nothing_but_refusals():
    random, outcomes = Random(1), set()
    junk = ["", None, "x", "\0", -1, 1e300, float("nan"), True, time(9), DAY, "RATE A", "ผลรวม"]
    junk += ["99/99/9999 99.99", "2026-13-01T00:00Z", datetime.min, "1" * 50]  # noqa: DTZ901
    for _ in range(600):
        rows = random.choice([amr("kw")[:6], amr("kwh")[:6], plain(1, 2, 3)])
        for row in random.choices(rows, k=3):
            row[random.randrange(len(row))] = random.choice(junk)
        del random.choice(rows)[random.randrange(8) :]
        try:
            findings(read_profile(rows, unit="kwh", stamps="end"), holidays=HOLIDAYS)
            outcomes.add("read")
        except Refused:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "lines",
    [
        ["kwh,time", "1.5,2024-01-05 00:15", "2.5,2024-01-05 00:30"],
        ["kwh,date,time", "1.5,05/01/2567,00:15", "2.5,05/01/2567,00:30"],
        ["Meter 7", ",time,kwh", ",2024-01-05 00:15,1.5", ",2024-01-05 00:30,2.5"],
        ["time,kwh,Remarks", "2024-01-05 00:15,1.5,checked", "2024-01-05 00:30,2.5,"],
        ["time,kwh", "2024-01-05 00:00,", "2024-01-05 00:15,1.5", "2024-01-05 00:30,2.5"],
    ],
)
def test_column_order_remarks_and_an_empty_first_value_do_not_matter(lines):
    profile = read_profile([line.split(",") for line in lines], stamps="end")
    assert (profile.unit, profile.values, profile.places) == ("kwh", (15, 25), 1)
    assert f"{profile.starts_at:%F %R}" == "2024-01-05 00:00"


def test_a_second_column_of_numbers_is_never_guessed_away():
    rows = [["no", "time", "kwh"], ["1", "2024-01-05 00:15", "7"], ["2", "2024-01-05 00:30", "8"]]
    with pytest.raises(Refused, match="profile_needs_column"):
        read_profile(rows, stamps="end")
    assert read_profile(rows, stamps="end", column="kwh").values == (7, 8)
