"""One meter's reading as a form: a row of the grid, or the account's own page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from msgspec.structs import replace

from accounts.models import Account
from accounts.rules.meters import REGISTERS_OF
from billing import models
from billing.rules.readings import CUT, READING_COLUMN, REGULAR, Reading, reading_in
from common.texts import say
from events.close import loading
from events.models import Progress
from events.readings import entering
from events.readings.checks import Checker, Given, refusal_of
from events.rules.facts import Member
from events.rules.one_month import measure_month
from faifa.office.forms import OfficeForm
from faifa.office.requests.values import labelled_figures
from formats.months import Month
from formats.reasons import Reason
from tariffs.rules.rates import Rates
from tariffs.store import current_rates

DIALS, QUANTITIES = "dials", "quantities"


@dataclass
class Sheet:
    """What a clerk needs in order to read one meter for one month."""

    account: Account
    month: Month
    kind: str
    due_on: date | None = None  # None: there is no meter to read
    closed: bool = False
    columns: list[str] = field(default_factory=list)
    before: dict[str, Decimal] = field(default_factory=dict)  # the last dial, or last month's use
    stored: models.Reading | None = None

    @property
    def wants_reading(self) -> bool:
        replaceable = self.stored is None or (self.stored.estimated and not self.closed)
        return self.due_on is not None and replaceable

    @property
    def correction(self) -> str:
        return correction_link(self.stored) if self.stored else ""

    @property
    def stored_figures(self) -> list[tuple[Any, Decimal]]:
        return labelled_figures(self.stored.fact) if self.stored else []


def correction_link(reading: models.Reading) -> str:
    form = reverse("office:new_request", args=[reading.account_id, "correct_reading"])
    return f"{form}?reading={reading.pk}"


def sheets_for(
    accounts: Sequence[Account], month: Month, *, given_as: str = "", cut_on: date | None = None
) -> list[Sheet]:
    """With `given_as` empty, a register is keyed as a dial if its last dial is known."""
    ids, rates = [account.pk for account in accounts], current_rates()
    groups = loading.load(loading.progress_by_group(Progress.objects.filter(pk__among=ids)), month)
    members = {p.id: (p, m) for g in groups for p, m in zip(g.progresses, g.members, strict=True)}
    rows = models.Reading.objects.filter(
        account__among=ids, kind=REGULAR, month__in=(month - 1, month)
    )
    stored = {(row.account_id, row.month): row for row in rows}
    sheets = []
    for account in accounts:
        progress, member = members[account.pk]
        sheet = Sheet(account, month, CUT if cut_on else REGULAR)
        sheet.closed = (progress.closed_through or 0) >= month
        sheet.stored = None if cut_on else stored.get((account.pk, month))
        _describe(sheet, member, stored.get((account.pk, month - 1)), rates, given_as, cut_on)
        sheets.append(sheet)
    return sheets


def _describe(
    sheet: Sheet,
    member: Member,
    last: models.Reading | None,
    rates: Rates,
    given_as: str,
    cut_on: date | None,
) -> None:
    cycle = measure_month(member, sheet.month, rates)
    if cycle is None:
        return
    on = cut_on or cycle.ends_on
    # On the reading's eve: an event of its own day, such as a swap, comes after it.
    eve = measure_month(member, sheet.month, rates, on - timedelta(days=1)) or cycle
    state = eve.state
    registers, dials = REGISTERS_OF[(eve.old_meter or state.meter).kind], state.dials or {}
    if not (state.has_supply and registers):
        return
    used = {"kwh": state.record[-1].kwh} if state.record else {}
    used |= last.figures.used if last else {}
    sheet.due_on = on
    for name in registers:
        if given_as == DIALS or (name in dials and given_as != QUANTITIES):
            sheet.columns += [] if name in dials else [f"{name}_previous"]
            sheet.columns.append(f"{name}_dial")
        else:
            sheet.columns.append(name)
    sheet.before = used | {f"{name}_dial": dial for name, dial in dials.items()}


class ReadingForm(OfficeForm):
    confirmed = forms.BooleanField(label=_("I have checked it. Store it as typed."), required=False)

    def __init__(self, sheet: Sheet, data: Any = None) -> None:
        """It is bound only if a figure was typed for this meter."""
        prefix = str(sheet.account.pk)
        typed = data and any(data.get(f"{prefix}-{name}", "").strip() for name in sheet.columns)
        read_on = (data and data.get(f"{prefix}-read_on")) or sheet.due_on
        super().__init__(
            data if typed else None,
            prefix=prefix,
            initial={"read_on": read_on},
            use_required_attribute=False,
        )
        self.sheet = sheet
        self.doubts: list[Reason] = []
        self.add_columns((READING_COLUMN[n] for n in ("read_on", *sheet.columns)), help_text="")
        for name in sheet.columns:
            self.fields[name].widget.attrs["data-figure"] = name

    def figures(self) -> Iterator[tuple[forms.BoundField, Decimal | None]]:
        return ((self[name], self.sheet.before.get(name)) for name in self.sheet.columns)

    @property
    def remarks(self) -> list[str]:
        errors = [str(error) for errors in self.errors.values() for error in errors]
        return errors or [say(doubt) for doubt in self.doubts]

    def check(self, today: date) -> Reading | None:
        """The reading, if it is well formed. `doubts` then says what is odd about it."""
        if not self.is_valid():
            return None
        values = {name: value for name, value in self.cleaned_data.items() if value is not None}
        reading = reading_in(values | {"month": self.sheet.month, "kind": self.sheet.kind})
        if fault := refusal_of(reading, today, typed=True):
            self.add_error(fault[0] if fault[0] in self.fields else None, say(fault[1]))
            return None
        given = Given(self.sheet.account.pk, self.sheet.account.number, reading)
        (self.doubts,) = Checker(today=today).warnings([given])
        return reading

    def save(self, user: User, today: date) -> bool:
        """Whether it was stored. A doubtful reading waits for the tick."""
        reading = self.check(today)
        if reading is None or (self.doubts and not self.cleaned_data["confirmed"]):
            return False
        with self.refusals():
            reading = replace(reading, confirmed=bool(self.doubts))
            entering.enter(account=self.sheet.account, reading=reading, user=user, today=today)
        return not self.errors
