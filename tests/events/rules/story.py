"""One account's dated story, told in the columns of the import files and worked out by the fold.

Stories start with billing month 2024-01 and are read on the 20th. Their expected figures are
model-computed from the published rates of May 2023, with the arithmetic shown.
"""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from msgspec.structs import replace

from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.opening import opening_state
from accounts.rules.state import Entry
from billing.rules.readings import READING_COLUMN, reading_in
from events.rules.facts import Member
from events.rules.fold import work_out
from formats.months import Month
from formats.records import from_record
from tariffs.shipped import shipped_rates
from tests.support.cases import event_of

JANUARY = Month(202401)
RATES = shipped_rates()
FT, VAT = Decimal("0.3972"), Decimal("0.07")  # all through 2024
PLANT = {"voltage": "medium", "transformer": "own", "kva": 2000, "phases": 3}


def satang(*factors):
    """The product, rounded as a line of a bill is."""
    product = Decimal(1)
    for factor in factors:
        product *= Decimal(factor)
    return product.quantize(Decimal("0.01"), ROUND_HALF_UP)


def _record(values):
    return {name: str(value) for name, value in values.items()}


class Story:
    """Months are counted from 1, which is January 2024."""

    def __init__(self, tariff=None, *, number="1", history=(), **facts):
        usual = {"name": "Example", "office": "A01101", "use": "business", "reading_day": 20}
        if tariff:
            usual |= {"tariff": tariff, "first_month": JANUARY}
        values = from_record(_record(usual | facts), ACCOUNT_COLUMN)
        earlier = [
            Entry(JANUARY - back, *map(Decimal, figures))
            for back, figures in enumerate(reversed(history), 1)
        ]
        self.member = Member(number, opening_state(values, earlier), [], [])

    def read(self, *months, on=None, **registers):
        for count in months:
            month = JANUARY + (count - 1)
            row = {"month": month, "read_on": on or month.day(20), **registers}
            self.member.readings.append(reading_in(from_record(_record(row), READING_COLUMN)))
        return self

    def read_tou(self, *months, kw, kwh=1000, **more):
        """`kwh` in each of the two periods."""
        return self.read(*months, peak_kwh=kwh, off_peak_kwh=kwh, peak_kw=kw, off_peak_kw=0, **more)

    def event(self, on, kind, **values):
        events = self.member.events
        events.append(event_of(len(events), _record({"date": on, "type": kind, **values})))
        return self

    def resumed(self, state):
        """Go on from a month that has been closed, as the monthly close does."""
        self.member = replace(self.member, state=state)
        return self

    def through(self, months, *, rates=RATES, beside=()):
        members = [self.member, *(story.member for story in beside)]
        return Told(work_out(members, rates, JANUARY + (months - 1))[self.member.number])

    def until(self, today, months=0, *, beside=()):
        """Close so many months, and apply the later events up to that day."""
        members = [self.member, *(story.member for story in beside)]
        through = JANUARY + (months - 1) if months else None
        results = work_out(members, RATES, through, date.fromisoformat(today))
        return Told(results[self.member.number])


class Told:
    def __init__(self, result):
        self.result = result
        self.months = {month.month - JANUARY + 1: month for month in result.closed}
        self.bills = {count: month.bill for count, month in self.months.items() if month.bill}
        self.hold = result.hold.reason.code if result.hold else None
        outcomes = [each for month in (*result.closed, *result.open) for each in month.outcomes]
        outcomes.sort(key=lambda outcome: outcome.event_id)
        self.refusals = [outcome.refusal and outcome.refusal.code for outcome in outcomes]

    def notes(self, month):
        return [note.code for note in self.months[month].notes]
