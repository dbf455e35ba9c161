"""Which period of the day a moment falls in (T4; ก.2, ก.3).

A moment is the start of what is measured: 09:00 is peak and 22:00 is not. One without a time
zone is read as Bangkok's clock.
"""

from collections.abc import Container
from datetime import date, datetime, time, timedelta, timezone

from formats.labels import labelled
from formats.reasons import gettext_noop as _

# They differ in Labour Day, substitution days and the Royal Ploughing Day (T4, K6).
CALENDARS = labelled(tou_calendar=_("TOU holidays"), government_calendar=_("Government holidays"))
TOU_CALENDAR, GOVERNMENT_CALENDAR = CALENDARS

BANGKOK = timezone(timedelta(hours=7))  # Thailand has no daylight saving
TOU_PEAK_STARTS, TOU_PEAK_ENDS = time(9), time(22)
TOD_PARTIAL_STARTS, TOD_PEAK_STARTS, TOD_PEAK_ENDS = time(8), time(18, 30), time(21, 30)
SATURDAY = 5


def wall_clock(moment: datetime) -> datetime:
    """What a clock in Bangkok shows at that moment, without a time zone."""
    return moment.astimezone(BANGKOK).replace(tzinfo=None) if moment.tzinfo else moment


def is_working_day(day: date, holidays: Container[date]) -> bool:
    return day.weekday() < SATURDAY and day not in holidays


def tou_period(moment: datetime, holidays: Container[date]) -> str:
    """The TOU meter's register: "peak", "off_peak" or "holiday".

    "holiday" is all of a weekend or holiday, and is priced as off-peak (T3).
    """
    moment = wall_clock(moment)
    if not is_working_day(moment.date(), holidays):
        return "holiday"
    return "peak" if TOU_PEAK_STARTS <= moment.time() < TOU_PEAK_ENDS else "off_peak"


def tod_period(moment: datetime) -> str:
    """The TOD meter's register: "peak", "partial" or "off_peak". Every day is alike."""
    clock = wall_clock(moment).time()
    if TOD_PEAK_STARTS <= clock < TOD_PEAK_ENDS:
        return "peak"
    return "partial" if TOD_PARTIAL_STARTS <= clock < TOD_PEAK_STARTS else "off_peak"


def within_tou_peak(day: date, start: time, minutes: int, holidays: Container[date]) -> bool:
    """Whether all of those minutes are peak time, as an interruption call must be (K6)."""
    begins = datetime.combine(day, start)
    minutes_left = (datetime.combine(day, TOU_PEAK_ENDS) - begins) / timedelta(minutes=1)
    return tou_period(begins, holidays) == "peak" and minutes <= minutes_left
