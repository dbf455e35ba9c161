"""A crew's result records the event and its cut reading, dated on the day of the work (W2)."""

from dataclasses import dataclass, field, replace
from datetime import date

from django.db import transaction
from django.utils import timezone

from accounts.rules.columns import ACCOUNT_COLUMN, DIALS
from accounts.rules.roles import MANAGER
from accounts.staff.approvals import APPROVED, NEEDS_REASON
from accounts.staff.authority import reach_of
from billing.rules.findings import TOLERANCE_PERCENT
from billing.rules.readings import CUT, QUANTITIES, Reading, figures_in
from common import history
from common.history import Author
from common.texts import say
from events.close.working import lock_and_apply
from events.models import Event
from events.models.requests import WITH_CREW
from events.readings import entering
from events.readings.checks import refusal_of
from events.requests import event_requests
from events.rules.kinds.columns import COLUMN, REASON
from formats.columns import Column
from formats.labels import labelled
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values, to_record
from ledger import posting
from service import making
from service.collecting import after_cut
from service.collecting.reviewing import review
from service.models import Cut, WorkOrder
from service.models.orders import DONE, FAILED, OPEN, READING, SWAP, TEST
from service.orders import dispatching, meter_tests
from tariffs.rules.calendar import is_working_day

RESULTS = labelled(done=_("done"), failed=_("failed"))
NEW_DIALS = tuple(replace(dial, name=f"new_{dial.name}") for dial in DIALS)
_DIAL_NAMES = {dial.name for dial in DIALS}
REGISTERS = (*QUANTITIES, *DIALS)
RESULT_COLUMNS = (
    Column("order", _("Order number"), required=True, length=16),
    Column("result", _("Result"), "choice", required=True, choices=RESULTS),
    Column("done_on", _("Date of the work"), "date"),
    REASON,
    *REGISTERS,
    ACCOUNT_COLUMN["meter_number"],  # of a meter that is put in
    *NEW_DIALS,
    COLUMN["error_percent"],
    COLUMN["from_month"],
)
RESULT_COLUMN = {column.name: column for column in RESULT_COLUMNS}

NO_SUCH_ORDER = Message("no_such_order", "W1", _("There is no order {number}."))
OTHER_RESULT = Message(
    "order_other_result",
    "W2",
    _("Order {number} already has another result. Correct its event or reading instead."),
)
NEEDS_VALUE = Message("result_needs_value", "W2", _("This result needs a value for {column}."))
BAD_DAY = Message(
    "result_bad_day",
    "W2",
    _("The work must be dated between {first:date}, when it was ordered, and today."),
)
NOT_USED = Message("result_not_used", "W2", _("Order {number} does not use {columns}."))
READING_KEPT = Message(
    "result_reading_kept",
    "T6",
    _("Order {number}: another cut reading is stored for {on:date}, and that one is kept."),
)
NO_READING = Message(
    "result_no_reading",
    "T6",
    _("Order {number} has no reading. Its month waits for a cut reading."),
)
EVENT_REFUSED = Message(
    "result_refused",
    "W2",
    _("Order {number} is recorded, but the rules refuse its event. {why:reason}"),
)
RECORDED = Message("order_recorded", "W2", _("Work order {number} was done on {on:date}."))


@dataclass
class Recorded:
    is_new: bool
    warnings: list[Reason] = field(default_factory=list)


def column_to_blame(refusal: Reason) -> str:
    """Empty if the refusal is about the order itself."""
    usual = {BAD_DAY.code: "done_on", NEEDS_REASON.code: "reason"}
    return str(refusal.figures.get("column", usual.get(refusal.code, "")))


def order_numbered(number: str) -> WorkOrder:
    order = WorkOrder.objects.filter(number=number.strip().upper()).first()
    if order is None:
        raise Refused(NO_SUCH_ORDER(number=number))
    return order


@transaction.atomic
def record(
    *, order: WorkOrder, values: Values, author: Author, today: date, import_id: int | None = None
) -> Recorded:
    """`values` are parsed, of `RESULT_COLUMNS`. The same result again changes nothing."""
    lock_and_apply([order.account_id], today)
    review([order.account_id], today)
    order.refresh_from_db()
    reach = reach_of(author.user, today) if author.user else None
    if reach and values["result"] == DONE and dispatching.once_had(order, reach):
        order.crew = reach.user  # work that was done is recorded, under the name of who did it
    elif reach:
        dispatching.require_for(order, reach)
    given = {name: value for name, value in values.items() if name != "order"}
    # A crew that failed may have come back on the same paper, and that must be recorded.
    if order.result is not None and (order.status == DONE or given["result"] == FAILED):
        if to_record(given) not in (order.result, *order.history.values_list("result", flat=True)):
            raise Refused(OTHER_RESULT(number=order.number))
        return Recorded(False)
    with posting.as_one_change([order.account_id], today):
        visit = _Visit(order, given, author, today)
        if given["result"] == DONE:
            visit.done()
        else:
            visit.failed()
        order.result, order.imported_in_id = to_record(given), import_id
        history.save(order, author)
    if unused := sorted(visit.left):
        visit.warnings.append(NOT_USED(number=order.number, columns=unused))
    return Recorded(True, visit.warnings)


class _Visit:
    def __init__(self, order: WorkOrder, given: Values, author: Author, today: date) -> None:
        self.order, self.account, self.author, self.today = order, order.account, author, today
        self.left = {name: given[name] for name in given.keys() - {"result", "done_on", "reason"}}
        self.reason, self.on = given.get("reason", ""), given.get("done_on", today)
        self.warnings: list[Reason] = []
        self.cause = RECORDED(number=order.number, on=self.on)
        if given["result"] == DONE and "done_on" not in given:
            raise Refused(NEEDS_VALUE(column="done_on"))
        if not (first := min(order.ordered_on, today)) <= self.on <= today:
            raise Refused(BAD_DAY(first=first))

    def _end(self, status: str) -> None:
        self.order.status, self.order.done_on = status, self.on
        self.order.ended_at = timezone.now()

    def failed(self) -> None:
        if not self.reason.strip():
            raise Refused(NEEDS_REASON())
        if self.order.status == OPEN:  # one that was called off stays so
            self._end(FAILED)

    def done(self) -> None:
        order = self.order
        stood = order.status == OPEN or (order.status == FAILED and self._warning_stands())
        if order.kind == TEST:
            self._tested()
        if event := self._event():
            self._happen(event)
            if order.warning_id:
                self._note_cut(event, stood)
        elif reading := self._cut_reading():
            entering.replace_stored(self.account, reading, self.cause, self.author, self.today)
        self._end(DONE)

    def _warning_stands(self) -> bool:
        warning = self.order.warning
        return warning is None or not (warning.ended_on or warning.protection)

    def _event(self) -> Event | None:
        """The request that sent the order, or a new event under the order's own approval."""
        order = self.order
        request: Event | None = order.event
        if request and request.status == WITH_CREW:
            return request
        if request and request.status == APPROVED:  # another order for it was done first
            raise Refused(OTHER_RESULT(number=order.number))
        if not (request or order.warning_id or order.cut_id):
            return None
        return Event(
            account=self.account,
            kind=request.kind if request else order.kind,
            record=request.record if request else {},
            reason=say(order.cause),
            reference=order.number,
            needed_role=request.needed_role if request else MANAGER,
            recorded_at=timezone.now(),
        )

    def _happen(self, event: Event) -> None:
        own, values = {column.name for column in event.declared.columns}, event.values
        if event.kind == "connect":  # there is no old meter to read
            self.left = {
                f"new_{name}" if name in _DIAL_NAMES else name: value
                for name, value in self.left.items()
            }
        for name in ("meter_number", *(dial.name for dial in NEW_DIALS)):
            if name in self.left and name.removeprefix("new_") in own:
                values[name.removeprefix("new_")] = self.left.pop(name)
        if self.order.kind == SWAP and self.account.meter.number and "meter_number" not in values:
            raise Refused(NEEDS_VALUE(column="meter_number"))
        if event.kind == "make_permanent":
            values["inspected_on"] = self.on
        event.on, event.record = self.on, to_record(values)
        if event.pk:  # so that a page opened before the work cannot withdraw it unseen
            event.revision += 1
        reading = self._cut_reading() if event.kind != "connect" else None
        if event.declared.cut:
            event.cut = reading
        elif reading:
            entering.replace_stored(self.account, reading, self.cause, self.author, self.today)
        event_requests.record_work(event, self.author, self.today)
        lock_and_apply([self.account.pk], self.today)
        self.order.event = event
        if (outcome := event.outcome) and outcome.refusal:
            self.warnings.append(EVENT_REFUSED(number=self.order.number, why=outcome.refusal))
        elif outcome and outcome.lacks_cut:
            self.warnings.append(NO_READING(number=self.order.number))

    def _cut_reading(self) -> Reading | None:
        figures = {c.name: self.left.pop(c.name) for c in REGISTERS if c.name in self.left}
        if not figures:
            if self.order.kind == READING and not self.order.event_id:
                raise Refused(NEEDS_VALUE(column="kwh_dial"))
            return None
        month = entering.month_of_cut(self.account, self.on)
        reading = Reading(month, self.on, figures_in(figures), CUT)
        if refusal := refusal_of(reading, self.today, typed=False):
            raise Refused(refusal[1])
        stored = entering.stored_like(self.account, reading)
        if stored and stored.figures != reading.figures:
            self.warnings.append(READING_KEPT(number=self.order.number, on=self.on))
        return None if stored else reading

    def _note_cut(self, event: Event, stood: bool) -> None:
        order = self.order
        assert order.warning is not None
        if event.outcome and event.outcome.refusal:  # the home may be dark, and no payment ends it
            after_cut.tell_manager(self.account, self.on, event.outcome.refusal)
            return
        promised = order.warning.deferrals.filter(granted_on__lte=self.on, through__gte=self.on)
        in_error = not stood or promised.exists()
        cut = Cut(account=self.account, office_id=order.office_id, warning=order.warning)
        cut.event, cut.cut_on, cut.in_error = event, self.on, in_error
        history.save(cut, self.author, self.cause)
        if not is_working_day(self.on, making.holidays()):
            after_cut.tell_manager(self.account, self.on, dispatching.NOT_A_WORKING_DAY())

    def _tested(self) -> None:
        if "error_percent" not in self.left:
            raise Refused(NEEDS_VALUE(column="error_percent"))
        error, when = self.left.pop("error_percent"), (self.on, self.author, self.today)
        if abs(error) <= TOLERANCE_PERCENT:
            meter_tests.charge_for(self.order, *when)
        else:
            meter_tests.mend_fault(self.order, error, self.left.pop("from_month", None), *when)
