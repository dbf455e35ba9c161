"""One meter's reading as a form: a row of the grid, or the account's own page."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from msgspec.structs import replace

from billing import models
from billing.rules.readings import READING_COLUMN, Reading, reading_in
from common.texts import label, language, say
from events.readings import entering
from events.readings.checks import Checker, Given, refusal_of
from events.readings.remarks import REMARKS, note_remark
from events.readings.sheets import SheetRow
from faifa.office.forms import OfficeForm
from faifa.office.requests.values import labelled_figures
from formats.reasons import Reason

DIALS, QUANTITIES = "dials", "quantities"
PAGE_DATE = "page_date"


def correction_link(reading: models.Reading) -> str:
    form = reverse("office:new_request", args=[reading.account_id, "correct_reading"])
    return f"{form}?reading={reading.pk}"


def _columns(sheet: SheetRow, given_as: str) -> Iterator[str]:
    """With `given_as` empty, a register is keyed as a dial if its last dial is known."""
    for name, dial in sheet.dials_to_read:
        if given_as == DIALS and dial is None:
            yield f"{name}_previous"
        as_dial = given_as == DIALS or (dial is not None and given_as != QUANTITIES)
        yield f"{name}_dial" if as_dial else name


def _remark_options(remark: models.Remark | None) -> SafeString:
    options = [
        (code, " selected", remark) if remark and remark.code == code else (code, "", label(code))
        for code in REMARKS
    ]
    return format_html_join("", '<option value="{}"{}>{}</option>', [("", "", "—"), *options])


@cache
def _plain_remark_options(_language: str) -> SafeString:
    return _remark_options(None)


class ReadingForm(OfficeForm):
    confirmed = forms.BooleanField(label=_("I have checked it. Store it as typed."), required=False)

    def __init__(
        self, sheet: SheetRow, data: Any = None, *, given_as: str = "", read_on: date | None = None
    ) -> None:
        """It is bound only if a figure was typed for this meter.

        `read_on` is offered as its own date. A row without one takes the page's.
        """
        prefix, self.columns = str(sheet.account.pk), list(_columns(sheet, given_as))
        typed = data and any(data.get(f"{prefix}-{name}", "").strip() for name in self.columns)
        super().__init__(
            data if typed else None,
            prefix=prefix,
            initial={"read_on": data.get(f"{prefix}-read_on", read_on) if data else read_on},
            use_required_attribute=False,
        )
        self.sheet = sheet
        self.doubts: list[Reason] = []
        self.add_columns((READING_COLUMN[n] for n in ("read_on", *self.columns)), help_text="")
        self.fields["read_on"].required = not self.data.get(PAGE_DATE, "").strip()
        for name in self.columns:
            self.fields[name].widget.attrs["data-figure"] = name

    def clean_read_on(self) -> Any:
        return self.cleaned_data["read_on"] or self.fields["read_on"].clean(self.data[PAGE_DATE])

    @property
    def is_open(self) -> bool:
        return self.sheet.wants_reading or self.is_bound

    @property
    def correction(self) -> str:
        return correction_link(self.sheet.reading) if self.sheet.reading else ""

    @property
    def stored_figures(self) -> list[tuple[Any, Decimal]]:
        return labelled_figures(self.sheet.reading.fact) if self.sheet.reading else []

    def figures(self) -> Iterator[tuple[forms.BoundField, Decimal | None]]:
        """Each field, with the last dial or last month's use."""
        dials = {f"{name}_dial": dial for name, dial in self.sheet.last_dials.items()}
        before = self.sheet.last_used | dials
        return ((self[name], before.get(name)) for name in self.columns)

    def remark_options(self) -> SafeString:
        remark = self.sheet.remark
        return _remark_options(remark) if remark else _plain_remark_options(language())

    def save_remark(self, data: Any, user: User, today: date) -> bool:
        """Only if the clerk changed it, so that a page left open cannot undo a reader's."""
        code = data.get(f"{self.prefix}-remark")
        if code is None or code == data.get(f"{self.prefix}-remark_shown", ""):
            return False
        account, month = self.sheet.account, self.sheet.month
        return note_remark(account=account, month=month, code=code, user=user, today=today)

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
