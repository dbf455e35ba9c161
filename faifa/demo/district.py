"""The made-up district's accounts, readings and events, as rows of import files."""

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from billing.rules.lighting import fiscal_year_of, months_of
from formats.months import Month
from tariffs.rules.calendar import is_working_day
from tariffs.shipped import shipped_rates

Row = dict[str, Any]
Use = tuple[float, float]  # a month's kWh and kW

MONTHS = 14
READING_DAY = 20
DISTRICT, OFFICE, BRANCH, OTHER_OFFICE = "Z", "Z01101", "Z01102", "Z02101"
OFFICES = (
    (DISTRICT, "การไฟฟ้าเขตสมมติ", "HQ"),
    (OFFICE, "การไฟฟ้าอำเภอสมมติ", DISTRICT),
    (BRANCH, "การไฟฟ้าสาขาตัวอย่าง", OFFICE),
    (OTHER_OFFICE, "การไฟฟ้าอำเภอทดลอง", DISTRICT),
)
LIGHTING_AUTHORITY, LIGHTING_ROUTE, UNREAD_ROUTE = "DEMO-1", "R01", "R04"
WARNED_TODAY = ("warned1", "warned2", "warned3")
MEA_MONTHS = (Month(200301), Month(200302))

HOME: Row = {"use": "residential", "tariff": "1.1.2"}
SMALL_HOME: Row = {"use": "residential", "tariff": "1.1.1", "amps": 5}
SHOP: Row = {"use": "business", "tariff": "2.1", "meter": "demand", "amps": 100, "phases": 3}
PLANT: Row = SHOP | {"tariff": "3.2", "meter": "tou", "ct": "yes", "voltage": "medium"}
PLANT |= {"transformer": "own", "kva": 800, "juristic": "yes"}
WORKS: Row = PLANT | {"tariff": "4.2", "kva": 10_000}
SEASONS = (0.85, 0.9, 1.1, 1.25, 1.2, 1.05, 1, 1, 1, 0.95, 0.9, 0.8)  # April is the hottest


class District:
    """`MONTHS` months that end with `last`. `numbers` finds an account by its story."""

    def __init__(self, last: Month) -> None:
        self.first, self.last = last - (MONTHS - 1), last
        # The lit route starts early enough for a whole fiscal year to be settled (P2).
        self.lit_from = min(self.first, months_of(fiscal_year_of(last + 1) - 1)[0])
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.numbers: dict[str, str] = {}
        self.random = random.Random(2569)
        self._homes_and_shops()
        self._plants()
        self._concessions_and_groups()
        self._temporary_and_public()
        self._ordinary()
        self._debtors()
        self._warned_and_visited()

    def add(self, story: str, name: str, columns: Row, uses: Sequence[Use], **more: Any) -> str:
        """An account with a reading for each of `uses`, from its first month."""
        count = len(self.numbers) + 1
        number = self.numbers[story] = f"9999{count:08d}"
        row: Row = (
            {
                "account": number,
                "name": name,
                "address": f"{count} หมู่ {count % 9 + 1} ถนนตัวอย่าง ตำบลสมมติ",
                "office": OFFICE,
                "route": "R09",
                "meter_number": f"DEMO{count:04d}",
                "first_month": self.first,
                "reading_day": READING_DAY,
            }
            | columns
            | more
        )
        self.rows["accounts"].append(row)
        for step, use in enumerate(uses):
            month = (row["first_month"] or self.first) + step
            self.read(number, month, READING_DAY, "regular", use, row.get("meter", "energy"))
        return number

    def read(self, number: str, month: Month, day: int, kind: str, use: Use, meter: str) -> None:
        kwh, kw = round(use[0]), round(use[1])
        figures: Row = {"kwh": kwh} if meter == "energy" else {"kwh": kwh, "kw": kw}
        if meter == "tou":
            figures = {"peak_kwh": kwh * 2 // 5, "off_peak_kwh": kwh - kwh * 2 // 5}
            figures |= {"peak_kw": kw, "off_peak_kw": kw * 4 // 5, "kvar": kw * 2 // 3}
        dated = {"account": number, "month": month, "read_on": month.day(day), "kind": kind}
        self.rows["readings"].append(dated | figures)

    def happen(self, number: str, month: Month, day: int, kind: str, **columns: Any) -> None:
        self.rows["events"].append(
            {"account": number, "date": month.day(day), "type": kind} | columns
        )

    def usual(self, kwh: float, kw: float = 0, months: int = MONTHS) -> list[Use]:
        shares = [
            SEASONS[(self.first + step).number - 1] * self.random.uniform(0.92, 1.08)
            for step in range(months)
        ]
        return [(kwh * share, kw * share) for share in shares]

    def _homes_and_shops(self) -> None:
        rising = [(162, 0), (171, 0), (158, 0), (166, 0)]
        self.add("grown", "บ้านสมมติ ใช้ไฟเพิ่ม", SMALL_HOME, [*self.usual(105, months=10), *rising])
        self.add(
            "growing", "บ้านสมมติ ใกล้เกณฑ์", SMALL_HOME, [*self.usual(105, months=12), *rising[:2]]
        )
        self.add("home", "บ้านสมมติ รอโอน", HOME, self.usual(280), office=BRANCH)
        self.add("returned", "บ้านสมมติ รอแก้ชื่อ", HOME, self.usual(240))
        self.add("doubtful", "บ้านสมมติ หน่วยผิดปกติ", HOME, [*self.usual(210, months=13), (2130, 0)])
        self.add("sold", "บ้านสมมติ เจ้าของเดิม", HOME, self.usual(330))
        grows = [*self.usual(4200, 19, months=12), (7400, 34), (7900, 36)]
        self.add("shop", "ร้านสมมติ ขยายกิจการ", SHOP, grows)
        self.add("applied", "บ้านสมมติ ขอใช้ไฟใหม่", HOME, [], tariff=None, first_month=None)
        unread = self.add("unread_cut", "บ้านสมมติ ถูกงดจ่ายไฟ", HOME, self.usual(190, months=13))
        self.happen(unread, self.last, 6, "disconnect")

    def _plants(self) -> None:
        slowing = [
            *self.usual(96_000, 430, months=10),
            (21_000, 150),
            (9000, 70),
            (6200, 52),
            (5400, 48),
        ]
        mill = self.add("mill", "โรงสีสมมติ ตัวอย่างเจริญ", PLANT, slowing, low_side="yes")
        self.happen(mill, self.first + 5, 9, "outage", minutes=420)
        self.add("ice", "โรงน้ำแข็งสมมติ", PLANT, self.usual(120_000, 380))
        self.add("sawmill", "โรงเลื่อยสมมติ", PLANT, self.usual(48_000, 260))
        hotel = PLANT | {"use": "lodging", "tariff": "5.1"}
        self.add("hotel", "โรงแรมสมมติ ริมน้ำ", hotel, self.usual(52_000, 170))
        quiet = [*self.usual(30_000, 140, months=5), *self.usual(2600, 18, months=9)]
        self.add("shrinking", "โรงกลึงสมมติ", PLANT, quiet)
        lodged = self.add(
            "lodged", "ลานมันสมมติ", PLANT, [*self.usual(60_000, 300, months=10), *[(300, 4)] * 4]
        )
        self.happen(lodged, self.first + 10, 5, "deposit")
        self.read(lodged, self.first + 10, 5, "cut", (22_000, 280), "tou")
        standby = self.add("standby", "โรงไฟฟ้าชีวมวลสมมติ", PLANT, self.usual(9000, 420))
        self.happen(standby, self.first + 4, 10, "standby_start", contract_kw=700, case=2)
        steel = self.add("steel", "โรงหลอมสมมติ", WORKS, self.usual(1_900_000, 7000))
        terms = {"contract_kw": 2000, "maximum_take": 3500, "option": 1}
        self.happen(steel, self.first + 3, 10, "interruptible_start", **terms)
        holidays = shipped_rates().holidays
        for month, complied in ((self.last - 5, "yes"), (self.last - 2, "no")):
            day = next(day for day in range(8, 20) if is_working_day(month.day(day), holidays))
            self.happen(
                steel, month, day, "interruption", complied=complied, time="14:00", minutes=120
            )
        # The cost breakdown (P3) exists for the edition of 2015 alone.
        then = PLANT | {"first_month": Month(201603)}
        former = self.add("former", "โรงงานสมมติ ปี 2559", then, self.usual(70_000, 300, months=2))
        self.happen(former, Month(201604), READING_DAY, "terminate")

    def _concessions_and_groups(self) -> None:
        self.add("free", "บ้านสมมติ บัตรสวัสดิการ", SMALL_HOME, self.usual(35), welfare_card="yes")
        self.add("veteran", "บ้านสมมติ ทหารผ่านศึก", HOME, self.usual(170), veteran="yes")
        self.add("army", "บ้านพักทหารสมมติ", HOME, self.usual(220), army_kwh=100)
        self.add(
            "estate", "โรงงานสมมติ ในนิคม", PLANT, self.usual(80_000, 330), estate_from=self.first
        )
        mall = self.add("mall", "ศูนย์การค้าสมมติ", PLANT, self.usual(90_000, 360))
        village = self.add(
            "village",
            "มิเตอร์ประธาน หมู่บ้านสมมติ",
            HOME | {"amps": 50, "share": "proportional"},
            self.usual(560),
        )
        for count in (1, 2):
            stall = SHOP | {"meter": "energy", "master": mall, "link": "sub"}
            self.add(f"stall{count}", f"ร้านสมมติในศูนย์การค้า {count}", stall, self.usual(2400))
            house = HOME | {"master": village, "link": "separate"}
            self.add(f"house{count}", f"บ้านสมมติในหมู่บ้าน {count}", house, self.usual(230))
        old = HOME | {"utility": "mea", "tariff": "1.2", "first_month": MEA_MONTHS[0]}
        bangkok = self.add("mea", "บ้านสมมติ ในกรุงเทพฯ ปี 2546", old, [(320, 0), (345, 0)])
        self.happen(bangkok, MEA_MONTHS[-1], READING_DAY, "terminate")

    def _temporary_and_public(self) -> None:
        temporary: Row = {"use": "temporary", "tariff": "8"}
        fair = self.add("fair", "งานวัดสมมติ", temporary, [], meter="unmetered")
        self.happen(fair, self.last, 3, "unmetered_supply", watts=1200, days=5)
        camp = self.add("camp", "ศูนย์ช่วยเหลือสมมติ", temporary, self.usual(400))
        self.happen(camp, self.last - 2, 1, "free_supply", ground="relief_unit", months=6)
        named: Row = {"name": "เทศบาลตำบลสมมติ", "office": OFFICE}
        since: Row = {"first_month": self.lit_from}
        used: list[Row] = [
            {
                "record": "lighting_use",
                "meter_number": "DEMO-L1",
                "month": self.lit_from + step,
                "kwh": 1500,
            }
            for step in range(self.last - self.lit_from + 1)
        ]
        facts: list[Row] = [
            {"record": "authority"} | named,
            {"record": "area", "route": LIGHTING_ROUTE} | since,
            {"record": "lighting_meter", "meter_number": "DEMO-L1"} | since,
            {"record": "lamps", "lamp": "fluorescent", "count": 12} | since,
            *used,
        ]
        self.rows["lighting"] = [{"authority": LIGHTING_AUTHORITY} | row for row in facts]

    def _ordinary(self) -> None:
        routes = ((OFFICE, LIGHTING_ROUTE, 40), (BRANCH, "R02", 30), (OTHER_OFFICE, "R03", 30))
        for office, route, homes in (*routes, (OFFICE, UNREAD_ROUTE, 8)):
            for _each in range(homes):
                count, small = len(self.numbers) + 1, self.random.random() < 0.4
                kwh = self.random.uniform(55, 135) if small else self.random.uniform(150, 520)
                first = self.lit_from if route == LIGHTING_ROUTE else self.first
                uses = self.usual(kwh, months=self.last - first + (route != UNREAD_ROUTE))
                columns = (SMALL_HOME if small else HOME) | {"office": office, "route": route}
                self.add(f"home{count}", f"บ้านสมมติ หลังที่ {count}", columns, uses, first_month=first)

    def _debtors(self) -> None:
        """`money_stories` says how they pay."""
        for story, name in (
            ("in_part", "ชำระบางส่วน"),
            ("behind", "ค้างชำระ"),
            ("plan", "ผ่อนชำระ"),
            ("refunded", "ได้รับเงินคืน"),
            ("overpaid", "ชำระเกิน"),
            ("mistyped", "โอนผิดหมายเลข"),
        ):
            self.add(story, f"บ้านสมมติ {name}", HOME, self.usual(300))
        self.add(
            "misread", "บ้านสมมติ จดหน่วยเกิน", HOME, [*self.usual(200, months=12), (420, 0), (190, 0)]
        )
        moved = self.add("moved", "บ้านสมมติ ย้ายไปโดยค้างชำระ", HOME, self.usual(260))
        self.happen(moved, self.last - 5, 8, "transfer", name="บ้านสมมติ ผู้มาอยู่ใหม่")
        closed = self.add("closed", "บ้านสมมติ หนี้สูญ", HOME, self.usual(260, months=MONTHS - 8))
        self.happen(closed, self.last - 8, READING_DAY, "terminate")

    def _warned_and_visited(self) -> None:
        """`arrears_stories` says what becomes of them."""
        self.add("reconnected", "บ้านสมมติ ถูกงดจ่ายไฟแล้วต่อกลับ", HOME, self.usual(280))
        until_cut = self.usual(220, months=MONTHS - 6)
        self.add("terminated", "บ้านสมมติ ถูกงดจ่ายไฟจนเลิกสัญญา", HOME, until_cut)
        self.add("paid_up", "บ้านสมมติ ชำระแล้วรอต่อกลับ", HOME, self.usual(250))
        self.add("ordered_off", "บ้านสมมติ มีใบสั่งงดจ่ายไฟ", HOME, self.usual(310))
        self.add("life_support", "บ้านสมมติ มีผู้ป่วยติดเตียง", HOME, self.usual(380), life_support="yes")
        self.add("swap", "บ้านสมมติ รอสับเปลี่ยนมิเตอร์", HOME, self.usual(480))
        at_the_branch = HOME | {"office": BRANCH, "route": "R02"}
        for count, story in enumerate(WARNED_TODAY, 1):
            self.add(story, f"บ้านสมมติ ได้รับหนังสือเตือน {count}", at_the_branch, self.usual(260))
