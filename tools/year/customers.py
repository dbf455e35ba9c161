"""Made-up customers, and how they pay."""

import random
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from formats.months import Month

# The chance of paying on a day: before a warning, after one, once a crew is ordered, in the dark.
TEMPERS = {
    "early": (0.30, 0.50, 0.90, 0.90),
    "late": (0.01, 0.04, 0.25, 0.35),
    "in part": (0.02, 0.05, 0.20, 0.25),
    "at the last moment": (0.00, 0.00, 0.35, 0.50),
    "never": (0.00, 0.00, 0.00, 0.00),
}
SHARES = (25, 25, 20, 22, 8)
OFFICES = ("A01101", "A01102", "A02101")
SPECIAL: list[dict[str, str]] = [
    {"life_support": "yes"},
    {"use": "government", "tariff": "2.1"},
    {"use": "road_lighting", "tariff": "2.1"},
    {"use": "business", "tariff": "2.1"},  # the master of the next
    {"link": "separate"},
]
SPECIAL_EVERY = 40


@dataclass
class Customer:
    number: str
    temper: str
    reading_day: int
    kwh: int
    has_supply: bool = True  # at the meter, whatever the office has heard
    waits_until: date = date.min  # when the bank sends their last payment on

    def pays(self, chance: random.Random, owed: Decimal, pressure: int) -> Decimal:
        """Today, if anything. `pressure` is a place in `TEMPERS`."""
        if owed <= 0 or chance.random() >= TEMPERS[self.temper][pressure]:
            return Decimal()
        if self.temper != "in part" or owed < 200:
            return owed
        half = (owed / 2).quantize(Decimal("0.01"))
        return owed - chance.choice((half, Decimal("49.99"), Decimal(50), Decimal(107), Decimal()))


def make(chance: random.Random, count: int, first: Month) -> list[tuple[Customer, dict[str, Any]]]:
    """Each with its row of the accounts file."""
    made = []
    for index in range(count):
        place = index % SPECIAL_EVERY
        special = SPECIAL[place] if place < len(SPECIAL) else {}
        temper = "late" if special else chance.choices(list(TEMPERS), SHARES)[0]
        day = 12 if special else chance.choice((5, 12, 20))
        customer = Customer(f"Y{index:05d}", temper, day, chance.randrange(160, 600))
        row = {
            "account": customer.number,
            "name": f"ลูกค้าสมมติ {index}",
            "first_month": first,
            "office": OFFICES[0] if special else chance.choice(OFFICES),
            "reading_day": day,
            "use": "residential",
            "tariff": "1.1.2",
            **special,
        }
        made.append((customer, row | ({"master": f"Y{index - 1:05d}"} if "link" in row else {})))
    return made
