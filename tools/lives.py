"""Random lives of made-up accounts, as rows of import files, for property tests and fault runs."""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from events.rules.kinds.declared import KINDS
from formats.months import Month

Row = dict[str, Any]
FIRST_MONTH = Month(202401)

_PLANT = {"voltage": "medium", "amps": 100, "phases": 3, "transformer": "own", "kva": 500}
# Each with its usual kWh and kW.
_OPENINGS: list[tuple[Row, int, int]] = [
    ({"use": "residential", "tariff": "1.1.1", "amps": 5, "welfare_card": "yes"}, 110, 2),
    ({"use": "residential", "tariff": "1.1.2", "veteran": "yes"}, 300, 3),
    ({"use": "business", "tariff": "2.1", "meter": "demand"}, 4000, 22),
    (
        {"use": "business", "tariff": "3.1", "meter": "demand", "low_side": "yes", **_PLANT},
        9000,
        120,
    ),
    ({"use": "business", "tariff": "3.2", "meter": "tou", **_PLANT}, 30_000, 500),
    ({"use": "business", "tariff": "4.1", "meter": "tod", **_PLANT}, 200_000, 4000),
    ({"use": "lodging", "tariff": "5.1", "meter": "tou", **_PLANT}, 9000, 60),
    ({"use": "nonprofit", "tariff": "6.2", "meter": "tou", "tou_since": "2023-03"}, 3000, 25),
    ({"use": "road_lighting", "tariff": "2.1"}, 900, 4),
    ({"use": "temporary", "tariff": "8"}, 400, 3),
    ({"use": "business", "meter": "tou", **_PLANT}, 9000, 100),  # applied for
    ({"use": "residential"}, 200, 3),
]
_VALUES: dict[str, list[Row]] = {
    "meter_swap": [{"meter": "tou"}, {"meter": "demand"}, {"amps": 5}, {"amps": 30}],
    "transformer_change": [{"kva": 250}, {"kva": 1000}],
    "voltage_change": [{"voltage": "low"}, {"voltage": "medium"}, {"voltage": "high"}],
    "deposit": [{}, {"meter_removed": "yes"}, {"allowed_kw": 600}],
    "disconnect": [{}],
    "transfer": [{"name": "ผู้รับโอนสมมติ"}, {"name": "ผู้ซื้อสมมติ", "documented": "yes"}],
    "use_change": [{"use": "lodging"}, {"use": "business"}, {"use": "residential"}],
    "make_permanent": [{"use": "residential"}],
    "tou_request": [{}],
    "tou_exit": [{}],
    "deposit_breach": [{}],
    "outage": [{"minutes": 600}],
    "maintenance": [{}, {"months": 2}],
    "minimum_waiver": [{"reason": "ไฟไหม้สมมติ"}],
    "concession_change": [{"welfare_card": "yes"}, {"estate_from": "2024-01"}, {"season": "9-3"}],
    "route_change": [{"route": "R99"}],
    "standby_start": [{"contract_kw": 9000, "case": 1}],
    "contract_end": [{}],
    "metering_change": [{"low_side": "no"}, {"transformer": "own", "low_side": "yes"}],
    "export_start": [{}, {"price": "1.68"}],
    "export_end": [{}],
    "meter_fault": [
        {"method": "percent", "error_percent": -40},
        {"method": "percent", "error_percent": 12},
        {"method": "average"},
        {"method": "stated", "kwh": 500},
    ],
}
_RETURNS = {"deposit": "resume", "disconnect": "reconnect"}


@dataclass
class Lives:
    """Every month has its regular reading, and every event that may need one its cut reading.

    No account has two events on one date, so the order in which they arrive cannot matter.
    """

    seed: int
    count: int
    months: int
    outages: bool = True  # a late one is credited, not corrected (E13), so its timing shows
    accounts: list[Row] = field(default_factory=list)
    readings: list[Row] = field(default_factory=list)
    events: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.random = random.Random(self.seed)
        for index in range(self.count):
            self._add(f"L{self.seed}N{index}", index)

    @property
    def last_month(self) -> Month:
        return FIRST_MONTH + (self.months - 1)

    def _add(self, number: str, index: int) -> None:
        columns, kwh, kw = self.random.choice(_OPENINGS)
        day = self.random.choice((5, 20, 31))
        if index % 10 in (8, 9):  # two sub-meters under the plant just before them
            columns, kwh, kw = _OPENINGS[1]
            columns = columns | {"master": f"L{self.seed}N{index // 10 * 10 + 7}", "link": "sub"}
        elif index % 10 == 7:
            columns, kwh, kw = _OPENINGS[4]
        first = {"first_month": FIRST_MONTH} if "tariff" in columns else {}
        usual = {"name": f"ผู้ใช้สมมติ {number}", "office": "A01101", "reading_day": day}
        self.accounts.append({"account": number} | usual | first | columns)
        closing = [(FIRST_MONTH + step).day(day) for step in range(self.months)]
        for on in closing:
            self._read(number, on, "regular", kwh, kw)
        happenings = self._happenings(closing)
        if not first:
            happenings[closing[0] - timedelta(days=3)] = ("connect", {"expected_kw": kw})
        for on, (kind, values) in sorted(happenings.items()):
            self.events.append({"account": number, "date": on, "type": kind} | values)
            if KINDS[kind].cut and on not in closing:
                self._read(number, on, "cut", kwh // 2, kw)

    def _happenings(self, closing: list[date]) -> dict[date, tuple[str, Row]]:
        chance, span = self.random, (closing[-1] - closing[0]).days
        kinds = [kind for kind in _VALUES if self.outages or kind != "outage"]
        found: dict[date, tuple[str, Row]] = {}
        for _each in range(chance.randint(0, self.months // 2 + 1)):
            any_day = closing[0] + timedelta(days=chance.randint(0, span))
            on = chance.choice(closing) if chance.random() < 0.2 else any_day
            kind = chance.choice([*kinds, *_RETURNS, *_RETURNS, "meter_fault"])
            found[on] = (kind, chance.choice(_VALUES[kind]))
            if kind == "meter_fault":
                last = Month.containing(on) - chance.randint(0, 1)
                months = {"from_month": last - chance.randint(0, 2), "to_month": last}
                found[on] = (kind, found[on][1] | months)
            back = on + timedelta(days=chance.choice((3, 40, 100)))
            if kind in _RETURNS and back <= closing[-1]:
                found[back] = (_RETURNS[kind], {})
        if chance.random() < 0.15:
            found[closing[-1] - timedelta(days=chance.randint(0, span // 2))] = ("terminate", {})
        return found

    def _read(self, number: str, on: date, kind: str, kwh: int, kw: int) -> None:
        """All registers are given, so that it fits whichever meter the account then has."""
        level = self.random.choice((0.1, 0.4, 1, 1, 1.6))
        peak, off_peak = (round(kwh * level * self.random.uniform(0.3, 0.7)) for _each in range(2))
        names = ("kw", "peak_kw", "partial_kw", "off_peak_kw", "kvar")
        self.readings.append(
            {"account": number, "month": Month.containing(on), "read_on": on, "kind": kind}
            | {"kwh": peak + off_peak, "peak_kwh": peak, "off_peak_kwh": off_peak}
            | ({"export_kwh": peak // 10} if number.endswith("3") else {})
            | {name: f"{kw * level * self.random.uniform(0.5, 1):.2f}" for name in names}
        )
