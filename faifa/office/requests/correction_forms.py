"""Corrections start from what is stored (E12)."""

from datetime import timedelta
from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.rules.meters import EXPORT, REGISTERS, REGISTERS_OF
from billing.rules.readings import CUT, reading_in, values_of
from events.close.looking_back import state_on
from events.readings import entering
from events.requests.corrections import PAST_COLUMNS
from events.rules.kinds.kind import NOTHING_GIVEN
from faifa.office.forms import ColumnField, id_in, typed
from faifa.office.requests.customer_form import ACCOUNT_SECTIONS
from faifa.office.requests.event_forms import RequestForm
from faifa.office.requests.values import shown, title
from faifa.office.views import OfficeRequest
from formats.months import Month
from formats.reasons import Refused

READING_PARTS = {"_dial": _("Dials"), "": _("Quantities"), "_previous": _("Previous dials")}


class ReadingForm(RequestForm):
    """It stays in its slot: a regular reading keeps its month, and a cut reading its date."""

    def lay_out(self, request: OfficeRequest) -> None:
        if not self.amending:
            stored = get_object_or_404(self.account.readings, pk=id_in(request.GET["reading"]))
            self.initial = dict(values_of(stored.fact))
        reading = reading_in(self.initial)
        fixed, free = ("read_on", "month") if reading.kind == CUT else ("month", "read_on")
        self.slot = {"kind": reading.kind, fixed: getattr(reading, fixed)}
        column = {column.name: column for column in self.kind.columns}
        fields = {free: ColumnField(column[free])}
        fields |= {n: ColumnField(column[n], checkbox=True) for n in ("estimated", "removed")}
        note = " · ".join(f"{title(name)}: {shown(name, v)}" for name, v in self.slot.items())
        self.add_section(_("The reading"), fields, note)
        # The day before, since a reading comes before a meter swap of its own day.
        state = state_on(account=self.account, day=reading.read_on - timedelta(days=1))
        has = (*REGISTERS_OF[state.meter.kind], *[EXPORT] * bool(state.export))
        for suffix, heading in READING_PARTS.items():
            names = [
                register + suffix
                for register in REGISTERS
                if register in has or register + suffix in self.initial
            ]
            self.add_section(heading, {n: ColumnField(column[n]) for n in names}, folded=True)
        # A correction replaces the whole reading, so whatever has no field would be lost.
        shown_elsewhere = {*self.fields, *self.slot}
        rest = {
            n: ColumnField(column[n]) for n in column if n in self.initial.keys() - shown_elsewhere
        }
        if "multiplier" in rest:
            hint = gettext(
                "The meter's is %(multiplier)s. If that one is wrong, correct the opening facts "
                "or enter the meter swap instead."
            )
            rest["multiplier"].help_text = hint % {"multiplier": typed(state.meter.multiplier)}
        self.add_section(_("Also given with the reading"), rest)

    def values(self) -> dict[str, Any]:
        values = super().values() | self.slot
        wanted = reading_in(values)
        stored = entering.stored_like(self.account, wanted)
        same = stored and reading_in(values_of(stored.fact)) == wanted
        if same and "removed" not in values:
            raise Refused(NOTHING_GIVEN())
        return values


class OpeningForm(RequestForm):
    def lay_out(self, request: OfficeRequest) -> None:
        self.stored = self.account.opening_values
        cleared = self.initial.pop("cleared", "").replace(",", " ").split()
        self.initial = {
            k: v for k, v in {**self.stored, **self.initial}.items() if k not in cleared
        }
        for heading, columns, folded in ACCOUNT_SECTIONS:
            fields = {c.name: self.field_for(c) for c in columns if c.name != "account"}
            unread = [c for c in columns if c.name.endswith("_dial") and c.name not in self.initial]
            fields |= self.dial_fields(unread, "energy")
            self.add_section(heading, fields, folded=folded)

    def values(self) -> dict[str, Any]:
        """Only what changed, so that another correction approved meanwhile is not undone."""
        typed = super().values()
        values = {name: value for name, value in typed.items() if value != self.stored.get(name)}
        emptied = [name for name in self.stored if name in self.fields and name not in typed]
        return values | ({"cleared": " ".join(emptied)} if emptied else {})


class PastMonthForm(RequestForm):
    def lay_out(self, request: OfficeRequest) -> None:
        if not self.amending and request.GET.get("month"):
            rows = self.account.past_months.values("month", *PAST_COLUMNS)
            try:
                month = Month.parse(request.GET["month"])
            except ValueError:
                raise Http404 from None
            self.initial = dict(get_object_or_404(rows, month=month))
        fields = {column.name: ColumnField(column) for column in self.kind.columns}
        self.add_section(_("The request"), fields, gettext("An empty figure stays as it is."))

    def values(self) -> dict[str, Any]:
        values = super().values()
        stored = (
            self.account.past_months.filter(month=values["month"]).values(*PAST_COLUMNS).first()
        )
        if all(values[name] == (stored or {}).get(name) for name in PAST_COLUMNS if name in values):
            raise Refused(NOTHING_GIVEN())
        return values


CORRECTION_FORMS: dict[str, type[RequestForm]] = {
    "correct_reading": ReadingForm,
    "correct_opening": OpeningForm,
    "correct_history": PastMonthForm,
}
