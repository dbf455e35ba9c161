"""How a kind of request is declared. Forms, imports, the API, menus and docs follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from accounts.rules.roles import MANAGER
from accounts.rules.state import ACTIVE, APPLIED, DISCONNECTED, ON_DEPOSIT, STATUSES, State
from events.rules.cycle import Cycle
from events.rules.facts import Event
from formats.columns import Column
from formats.labels import LABELS
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.records import Values

Test = TypeVar("Test")
Before = Callable[[], State]  # gives the account just before the event, which takes a fold
Effect = Callable[[Cycle, Event], None]

CONNECTED = (ACTIVE, ON_DEPOSIT, DISCONNECTED)
OPEN = (APPLIED, *CONNECTED)
KEPT_IF_EMPTY = ("kva", "voltage", "use")
# The headings under which an account's page offers them.
GROUPS = (
    *(_("Supply"), _("Meter and transformer"), _("Customer and tariff")),
    *(_("Corrections"), _("Special terms")),
)
SUPPLY, EQUIPMENT, CUSTOMER, CORRECTIONS, SPECIAL = GROUPS
# When it acts. On the closing date, an event IN_ORDER belongs to the next month (T7). The
# conditions of one AFTER_CLASSIFICATION look at this month's kW or class.
IN_ORDER, IN_CLOSING_MONTH, AFTER_CLASSIFICATION = range(3)

VALUE_NEEDED = Message(
    "event_value_needed", "E", _("This kind of event ({kind}) needs a value here.")
)
VALUE_NOT_USED = Message(
    "event_value_not_used",
    "E",
    _("This kind of event ({kind}) takes no such value. Leave it empty."),
)
NOTHING_GIVEN = Message("event_nothing_given", "E", _("Give at least one value to change."))


@dataclass(frozen=True)
class Depends(Generic[Test]):
    """An answer that depends on the event, or on the account just before it."""

    words: str  # for the docs
    on: Test


ALWAYS: Depends[Callable[[State, Event], bool]] = Depends("yes", lambda state, event: True)


@dataclass(frozen=True)
class Kind:
    """Anything that can be requested about an account."""

    code: str
    label: str
    about: str  # what its form tells somebody who has never entered one
    rule: str
    group: str = SPECIAL
    allowed_in: tuple[str, ...] = (ACTIVE,)
    offered: Callable[[State], bool] = lambda state: True  # the rules still check each request
    approver: str | Depends[Callable[[Event, Before], str]] = MANAGER
    columns: tuple[Column, ...] = ()
    cut: Depends[Callable[[State, Event], bool]] | None = None  # needs a cut reading
    leads_to: str = ""  # the status after it, if that changes
    timing: int = IN_ORDER
    needs_a_value: bool = False
    needs_reason: bool = False

    def __post_init__(self) -> None:
        KINDS[self.code], LABELS[f"event_{self.code}"] = self, self.label

    @property
    def is_correction(self) -> bool:
        return isinstance(self, Correction)

    def approver_for(self, event: Event, before: Before) -> str:
        return self.approver if isinstance(self.approver, str) else self.approver.on(event, before)

    def faults_in(self, values: Values, *, in_file: bool = False) -> list[tuple[str, Reason]]:
        """Values that are missing or out of place, each with its column.

        In a file an empty cell keeps the account's value, and the rules then judge the event.
        """
        own = {column.name for column in self.columns}
        faults = [(name, VALUE_NOT_USED(kind=self.code)) for name in values if name not in own]
        for column in self.columns:
            kept = in_file and column.name in KEPT_IF_EMPTY
            if column.required and column.name not in values and not kept:
                faults.append((column.name, VALUE_NEEDED(kind=self.code)))
        if self.needs_a_value and not values and not in_file:
            faults.append((self.columns[0].name, NOTHING_GIVEN()))
        return faults


@dataclass(frozen=True)
class Correction(Kind):
    """No step in the account's life: its approval replaces a stored fact."""

    group: str = CORRECTIONS
    allowed_in: tuple[str, ...] = STATUSES
    needs_reason: bool = True


KINDS: dict[str, Kind] = {}
EFFECTS: dict[str, Effect] = {}  # of the kinds that the fold applies


def declare(code: str, *words: str, **traits: Any) -> Callable[[Effect], Effect]:
    """Declares a kind of event, on its effect. That raises `Refused` before it changes anything."""

    def register(effect: Effect) -> Effect:
        EFFECTS[Kind(code, *words, **traits).code] = effect  # type: ignore[arg-type]
        return effect

    return register
