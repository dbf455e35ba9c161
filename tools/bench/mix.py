"""Made-up accounts in a mix like a district's, as the rows of import files."""

import csv
import random
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from formats.months import Month

Row = dict[str, Any]
PATTERNS = 2000  # distinct accounts; a larger district is copies of them
ROUTES = 1000  # so that at a million accounts a route has a thousand
MONTH = Month(202611)  # the one whose close is measured
OFFICES = [f"A{number:02d}101" for number in range(1, 21)]
_PLANT = {
    "voltage": "medium",
    "amps": 100,
    "phases": 3,
    "transformer": "own",
    "kva": 500,
    "ct": "yes",
}

# In 2,000: how many, the account, and its usual kWh and kW.
KINDS: list[tuple[int, Row, int, int]] = [
    (760, {"use": "residential", "tariff": "1.1.1", "amps": 5}, 85, 0),
    (1000, {"use": "residential", "tariff": "1.1.2"}, 260, 0),
    (10, {"use": "residential", "tariff": "1.2", "meter": "tou"}, 700, 6),
    (160, {"use": "business", "tariff": "2.1", "amps": 30}, 900, 0),
    (10, {"use": "business", "tariff": "2.2", "meter": "tou", "amps": 30, "phases": 3}, 3000, 15),
    (4, {"use": "business", "tariff": "3.1", "meter": "demand", **_PLANT}, 20_000, 90),
    (
        10,
        {"use": "business", "tariff": "3.2", "meter": "tou", "low_side": "yes", **_PLANT},
        40_000,
        160,
    ),
    (1, {"use": "business", "tariff": "4.1", "meter": "tod", **_PLANT}, 500_000, 1500),
    (2, {"use": "business", "tariff": "4.2", "meter": "tou", **_PLANT}, 600_000, 1800),
    (3, {"use": "lodging", "tariff": "5.1", "meter": "tou", **_PLANT}, 30_000, 110),
    (4, {"use": "nonprofit", "tariff": "6.1"}, 400, 0),
    (4, {"use": "irrigation", "tariff": "7.1", "amps": 30, "phases": 3}, 2500, 0),
    (32, {"use": "temporary", "tariff": "8"}, 150, 0),
]
_SYLLABLES = [
    "กา",
    "ขจี",
    "คำ",
    "งาม",
    "จัน",
    "ชัย",
    "ดี",
    "ทอง",
    "นภา",
    "บุญ",
    "พร",
    "มณี",
    "ยิ้ม",
    "รุ่ง",
    "วิ",
    "สุข",
]


def number_of(index: int) -> str:
    return f"0200{index:08d}"


@dataclass
class District:
    """`PATTERNS` accounts: `past` months of imported history, then `closed` months here."""

    past: int
    closed: int
    accounts: list[Row] = field(default_factory=list)
    history: list[Row] = field(default_factory=list)
    readings: list[Row] = field(default_factory=list)
    events: list[Row] = field(default_factory=list)  # on 1% of the accounts, in `MONTH`

    def __post_init__(self) -> None:
        self.random = random.Random(2569)
        kinds = [kind[1:] for kind in KINDS for _each in range(kind[0])]
        self.random.shuffle(kinds)
        for index, (columns, kwh, kw) in enumerate(kinds):
            self._add(index, columns, kwh * self.random.uniform(0.5, 1.9), kw)

    def _word(self, syllables: int) -> str:
        return "".join(self.random.choices(_SYLLABLES, k=syllables))

    def _add(self, index: int, columns: Row, kwh: float, kw: int) -> None:
        number, first, day = number_of(index), MONTH - self.closed, 15 + index % 14
        self.accounts.append(
            {
                "account": number,
                "name": f"สมมติ{self._word(2)} {self._word(3)}",
                "address": f"{index % 300 + 1} หมู่ {index % 12 + 1} ตำบล{self._word(2)} อำเภอสมมติ",
                "office": OFFICES[index % len(OFFICES)],
                "route": f"R{index % ROUTES:03d}",
                "meter_number": f"M{index:08d}",
                "first_month": first,
                "reading_day": day,
                **columns,
            }
        )
        for back in range(self.past, 0, -1):
            past = {
                "kwh": self._near(kwh),
                "kw": (then := self._near(kw)),
                "demand_charge": then * 130,
            }
            self.history.append({"account": number, "month": first - back, **past})
        meter = columns.get("meter", "energy")
        for month in (first + step for step in range(self.closed + 1)):
            dated = {
                "account": number,
                "month": month,
                "read_on": month.day(day),
                "kind": "regular",
            }
            self.readings.append(dated | self._registers(meter, kwh, kw))
        if index % 100 == 50:
            self._add_event(number, index // 100, self._registers(meter, kwh / 2, kw))

    def _near(self, usual: float) -> int:
        return round(usual * self.random.uniform(0.8, 1.2))

    def _registers(self, meter: str, kwh: float, kw: int) -> Row:
        used, top = self._near(kwh), self._near(kw)
        if meter == "energy":
            return {"kwh": used}
        if meter == "demand":
            return {"kwh": used, "kw": top, "kvar": top // 2}
        if meter == "tod":
            return {"kwh": used, "peak_kw": top - 50, "partial_kw": top, "off_peak_kw": top - 90}
        halves = {"peak_kwh": used * 2 // 5, "off_peak_kwh": used - used * 2 // 5}
        return halves | {"peak_kw": top, "off_peak_kw": top * 4 // 5, "kvar": top * 2 // 3}

    def _add_event(self, number: str, turn: int, cut: Row) -> None:
        on = MONTH.day(3)
        stories: list[list[Row]] = [
            [{"type": "meter_swap", "meter_number": f"N{turn:08d}"}],
            [{"type": "disconnect"}, {"type": "reconnect", "date": MONTH.day(5)}],
            [{"type": "transfer", "name": f"สมมติ{self._word(2)} ผู้รับโอน"}],
            [{"type": "outage", "minutes": 90}],
        ]
        story = stories[turn % len(stories)]
        self.events += [{"account": number, "date": on} | event for event in story]
        if story[0]["type"] in ("meter_swap", "disconnect"):
            self.readings.append(
                {"account": number, "month": MONTH, "read_on": on, "kind": "cut"} | cut
            )


def write(path: Path, rows: Iterable[Row], columns: Iterable[str]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(columns))
        writer.writeheader()
        writer.writerows(rows)
    return path


def columns_of(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))
