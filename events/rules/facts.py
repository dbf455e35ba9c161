"""What goes into the fold, and what comes out."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from msgspec import Struct

from accounts.rules.classification import Move
from accounts.rules.meters import Measured
from accounts.rules.state import State
from accounts.rules.strictness import NORMAL
from billing.rules.bill import Bill
from billing.rules.readings import Reading
from events.rules.earlier_months import Adjustment
from formats.months import Month
from formats.reasons import Reason


class Event(Struct, frozen=True):
    """An approved event. `id` is also the order in which events were recorded."""

    id: int
    kind: str
    on: date
    values: dict[str, Any] = {}  # its kind's columns; an empty one has no key
    requested_on: date | None = None  # None: notice was given in time
    exception: bool = False  # the department director set its limits aside
    # Fixed at approval. A late outage: the first month that may take its credit (E13).
    # A finding: its own month, if the account had a ledger to take an adjustment (F3).
    credit_month: Month | None = None


class Member(Struct, frozen=True):
    """One account of a group: the state to go on from, and its facts in any order."""

    number: str
    state: State
    events: Sequence[Event] = ()
    readings: Sequence[Reading] = ()
    # Whether a closed month already took these very dials. A hold of precaution spares them.
    took: Callable[[Month, Measured], bool] | None = None
    # Where its facts start, if `state` is later. A finding is decided from there.
    origin: State | None = None
    doubt_level: str = NORMAL  # its office's


class Outcome(Struct, frozen=True):
    event_id: int
    month: Month
    refusal: Reason | None = None
    set_aside: tuple[Reason, ...] = ()  # limits that only its exception let it pass
    lacks_cut: bool = False  # applied, but its month is held for the cut reading
    adjustments: tuple[Adjustment, ...] = ()  # of a finding


class MonthResult(Struct, frozen=True):
    """`state` is the state that the next month starts from."""

    month: Month
    state: State
    bill: Bill | None
    outcomes: Sequence[Outcome]
    moves: Sequence[Move]
    notes: Sequence[Reason]  # for staff; some of them are tasks


class Hold(Struct, frozen=True):
    month: Month
    reason: Reason


class Result(Struct):
    """One member's months. Those in `closed` are final; a hold stops them."""

    present: State  # after the last month in `closed` or `open`
    closed: list[MonthResult] = []
    hold: Hold | None = None
    open: list[MonthResult] = []  # up to today, with events applied but nothing priced
