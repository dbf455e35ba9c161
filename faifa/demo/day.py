"""A day at the made-up office: a route at each step, from unread to batched."""

import random
from collections import defaultdict
from datetime import date

from faifa.demo.district import HOME, OFFICE, Row
from formats.months import Month

BATCHED, RELEASED, TRIED, READ, BEING_READ, TO_COME = ROUTES = tuple(f"R1{n}" for n in range(1, 7))
HOMES_ON_A_ROUTE, EARLIER_MONTHS = 12, 3
READ_SO_FAR = {BEING_READ: 4, TO_COME: 0}  # homes; the other routes are read to their end


def reading_day_of(route: str, today: date) -> int:
    """On a month's last day no route is still to come."""
    return min(today.day + 1, 31) if route == TO_COME else today.day


def rows_of_the_day(today: date) -> dict[str, list[Row]]:
    """The rows of each import file."""
    rows: dict[str, list[Row]] = defaultdict(list)
    chance, month = random.Random(2570), Month.containing(today)
    for index, route in enumerate(ROUTES, 1):
        day = reading_day_of(route, today)
        # The reader walks up the lane's odd side, and back down its even side.
        houses = [*range(1, HOMES_ON_A_ROUTE + 1, 2), *range(HOMES_ON_A_ROUTE, 0, -2)]
        for place, house in enumerate(houses, 1):
            number, dial = f"9998{index:04d}{house:04d}", chance.randrange(1000, 8000)
            rows["accounts"].append(
                HOME
                | {
                    "account": number,
                    "name": f"บ้านสมมติ ซอย {index} หลังที่ {house}",
                    "address": f"{house} ซอยตัวอย่าง {index} ตำบลสมมติ",
                    "office": OFFICE,
                    "route": route,
                    "sequence": place,
                    "meter_number": f"DEMO{index}-{house:03d}",
                    "first_month": month - EARLIER_MONTHS,
                    "reading_day": day,
                    "kwh_dial": dial,
                }
            )
            usual = chance.uniform(160, 420)
            is_read = place <= READ_SO_FAR.get(route, HOMES_ON_A_ROUTE)
            for step in range(EARLIER_MONTHS + is_read):
                read = month - (EARLIER_MONTHS - step)
                dial += round(usual * chance.uniform(0.9, 1.1))
                dated = {"account": number, "month": read, "read_on": read.day(day)}
                rows["readings"].append(dated | {"kwh_dial": dial})
    return rows
