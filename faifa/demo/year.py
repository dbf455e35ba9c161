"""The district's last year, lived in order: each month is read, billed and paid on its own days."""

from datetime import date

from billing.models import Bill
from common.models import Job
from events.close import runs
from events.schedule.switches import HAS_LEDGER
from faifa.demo import arrears_stories, money_stories
from faifa.demo import day as the_day
from faifa.demo.diary import Diary
from faifa.demo.district import DISTRICT, READING_DAY, District
from faifa.demo.loading import AUTHOR, load, switch_on
from faifa.demo.paying import Payers
from formats.months import Month

LEDGER_MONTHS = 12


class Year:
    """To add to the story, note an act in `diary` before `live`."""

    def __init__(self, district: District, today: date) -> None:
        self.diary = diary = Diary(today)
        self.payers = Payers(district, diary)
        self.runs: dict[Month, Job] = {}  # the closes of the district's own routes
        self.unsent = {kind: list(district.rows[kind]) for kind in ("readings", "events")}
        start = district.last - LEDGER_MONTHS
        routes = tuple({row["route"] for row in district.rows["accounts"]})
        # Faifa's first close takes all the earlier months. The ledger starts the day after.
        diary.note(start.day(READING_DAY), load, "accounts", district.rows["accounts"])
        for month in (start + step for step in range(LEDGER_MONTHS + 1)):
            diary.note(month.day(READING_DAY + 1), self._bill_district, month, routes)
        diary.note(start.day(READING_DAY + 2), switch_on, HAS_LEDGER, DISTRICT)
        diary.note(start.day(READING_DAY + 2), load, "balances", money_stories.opening(district))
        money_stories.note_all(district, self.payers, diary)
        arrears_stories.note_all(district, self.payers, diary)
        self._note_the_days_routes(today)

    def _note_the_days_routes(self, today: date) -> None:
        """Their earlier months. This month's readings are left for the day itself."""
        rows, now = the_day.rows_of_the_day(today), Month.containing(today)
        first = now - the_day.EARLIER_MONTHS
        self.diary.note(first.day(1), load, "accounts", rows["accounts"])
        for month in (first + step for step in range(the_day.EARLIER_MONTHS)):
            day = month.day(the_day.reading_day_of(the_day.TO_COME, today))
            read = [row for row in rows["readings"] if row["month"] == month]
            self.diary.note(day, load, "readings", read)
            self.diary.note(day, self._close, month, the_day.ROUTES)

    def _bill_district(self, month: Month, routes: tuple[str, ...], *, today: date) -> None:
        for kind, column in (("readings", "read_on"), ("events", "date")):
            load(kind, [row for row in self.unsent[kind] if row[column] <= today], today=today)
            self.unsent[kind] = [row for row in self.unsent[kind] if row[column] > today]
        self.runs[month] = self._close(month, routes, today=today)

    def _close(self, month: Month, routes: tuple[str, ...], *, today: date) -> Job:
        run = runs.close_here(
            month=month, office=None, routes=routes, trial=False, author=AUTHOR, today=today
        )
        bills = Bill.objects.filter(month=month, route__in=routes, office__has_ledger=True)
        self.payers.receive(bills)
        return run
