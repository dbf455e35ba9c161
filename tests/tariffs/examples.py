"""Made-up changes of rates."""

from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from formats.months import Month
from tariffs.rules.entries import FtPeriod, HolidayChange, ReliefEntry, VatPeriod
from tariffs.shipped import shipped_editions

LATEST = next(entry for entry in shipped_editions() if entry.first_month == 202609)


def ft(first, last, rate, applies_to="all"):
    return FtPeriod(
        first_month=Month(first),
        last_month=Month(last),
        baht_per_kwh=Decimal(rate),
        applies_to=applies_to,
    )


def edition(first, service="24.62", **fields):
    """The September 2026 edition from another month, with another service charge on 1.1.2."""
    lines = tuple(
        replace(line, baht=Decimal(service))
        if (line.row, line.charge) == ("1.1.2", "service")
        else line
        for line in LATEST.lines
    )
    return replace(LATEST, **{"first_month": Month(first), "lines": lines, **fields})


RELIEF = ReliefEntry(
    name="ส่วนลดตัวอย่าง",
    first_month=Month(202601),
    last_month=Month(202604),
    tariffs=("1.1.1", "1.1.2"),
    to_kwh=Decimal(300),
    baht_per_kwh=Decimal("0.1905"),
)
CHANGES = [
    ft(202610, 202702, "-0.0123"),
    ft(202303, 202306, "0.9343", "other"),
    VatPeriod(first_month=Month(202707), last_month=Month(202809), percent=Decimal("8.5")),
    edition(202701, service="30.00"),
    edition(202609, last_month=Month(202612)),
    RELIEF,
    HolidayChange(added=(date(2026, 12, 16),), removed=(date(2026, 12, 10),)),
]
