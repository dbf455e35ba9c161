"""The form of each kind of event, built from the kind's declaration."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from accounts.rules.columns import DIALS
from accounts.rules.meters import EXPORT, REGISTERS_OF
from accounts.rules.state import State
from accounts.staff import approvals
from billing.rules.readings import CUT, READING_COLUMN, Reading, reading_in
from common.texts import say
from events.close.looking_back import state_on
from events.models import Event
from events.readings.entering import month_of_cut
from events.requests import compliance, event_requests
from events.requests.preview import CUT_OVERRULED
from events.rules.cycle import Limit
from events.rules.kinds.columns import COLUMN, DATE, NEW_METER, REASON, REQUESTED_ON
from events.rules.kinds.kind import NOTHING_GIVEN, Kind
from faifa.office.forms import ColumnField, typed
from faifa.office.requests.guidance import HINTS
from faifa.office.requests.present_values import start_from, starting_values
from faifa.office.requests.sending_form import SendingForm, Trial, crew_field
from faifa.office.requests.values import figures_of, shown, values_of
from faifa.office.views import OfficeRequest
from formats.cells import parse_cell
from formats.columns import Column
from formats.reasons import Refused

CUT_PREFIX = "cut_"
METER_COLUMNS = {"meter", "amps", "phases", "ct", *NEW_METER.split()}


def _exports(state: State) -> bool:
    return state.export is not None or EXPORT in (state.dials or {})


def registers_of(meter_kind: str, state: State) -> tuple[str, ...]:
    return (*REGISTERS_OF[meter_kind], *[EXPORT] * _exports(state))


def reading_fields(
    state: State, *, is_swapped: bool, given: Collection[str] = ()
) -> dict[str, ColumnField]:
    """For each register its dial, if that is known or among `given`, or else its quantity."""
    fields, dials = {}, state.dials or {}
    for register in registers_of(state.meter.kind, state):
        if register in dials or f"{register}_dial" in given:
            name = f"{register}_dial"
            hint = gettext("Last read: %(dial)s") % {"dial": shown(name, dials.get(register))}
        else:
            name, hint = register, gettext("Since the last reading")
        field = fields[name] = ColumnField(READING_COLUMN[name], help_text=hint)
        if is_swapped:
            field.label = gettext("Old meter: %(what)s") % {"what": field.label}
    return fields


class RequestForm(SendingForm):
    """A new request about an account or, with `amending`, a waiting one changed."""

    def __init__(
        self, request: OfficeRequest, account: Account, kind: Kind, amending: Event | None = None
    ) -> None:
        super().__init__(request, amending)
        self.account, self.kind = account, kind
        self.fields["reason"] = ColumnField(replace(REASON, required=kind.needs_reason))
        if amending:
            self.initial["reason"] = amending.reason
            if amending.cut:
                figures = amending.cut.figures.columns()
                self.initial.update({CUT_PREFIX + name: each for name, each in figures.items()})
        self.lay_out(request)

    def lay_out(self, request: OfficeRequest) -> None:
        raise NotImplementedError

    def office_code(self) -> str:
        return super().office_code() or self.account.office.code

    def values(self) -> dict[str, Any]:
        return self.given(column.name for column in self.kind.columns)

    def cut(self) -> Reading | None:
        return None

    def try_out(self) -> Trial:
        """A request that breaks a limit is previewed as an exception, the only way to send it."""
        amending = self.amending
        event = event_requests.draft(
            account=self.account,
            kind=self.kind.code,
            on=self.cleaned_data.get("date") or self.today,
            values=self.values(),
            today=self.today,
            reason=self.cleaned_data["reason"] or "",
            requested_on=amending.requested_on
            if amending
            else self.cleaned_data.get("requested_on"),
            cut=self.cut(),
            amends=amending,
            by_crew=self.by_crew,
        )
        event.requested_by = self.user
        event_requests.require_sender(event, self.user, self.today)
        trial = Trial.of(event, self.reach, self.today)
        if trial.preview.refusal and isinstance(trial.preview.refusal.message, Limit):
            event.exception = True
            trial = Trial.of(event, self.reach, self.today)
        return trial

    def send(self, trial: Trial) -> Event:
        event = trial.event
        if event.exception and not event.reason:
            raise Refused(approvals.NEEDS_REASON())
        if self.amending is None:
            token = self.cleaned_data["token"]
            return event_requests.submit(event=event, user=self.user, today=self.today, token=token)
        event_requests.amend(
            event=self.amending,
            on=event.on,
            values=event.values,
            user=self.user,
            today=self.today,
            reason=event.reason,
            exception=event.exception,
            cut=event.cut,
            by_crew=self.by_crew,
        )
        return self.amending


class EventForm(RequestForm):
    cut_not_used = False  # one was typed, and its day turned out to have a reading

    def try_out(self) -> Trial:
        trial = super().try_out()
        if self.cut_not_used:
            trial.preview.warnings.append(CUT_OVERRULED(on=trial.event.on))
        values, found = trial.event.values, trial.preview
        nothing_new = values and all(map(self._is_unchanged, values))
        if nothing_new and not found.refusal and found.before == found.after:
            raise Refused(NOTHING_GIVEN())
        return trial

    def values(self) -> dict[str, Any]:
        """A value that was left as it is stays out of the request, unless its kind needs it."""
        return {
            name: value
            for name, value in super().values().items()
            if self.fields[name].required or not self._is_unchanged(name)
        }

    def _is_unchanged(self, name: str) -> bool:
        value = getattr(self, "cleaned_data", {}).get(name, self[name].value())
        return name in self.present and typed(value) == typed(self.present[name])

    def was_entered(self, name: str) -> bool:
        return super().was_entered(name) and not self._is_unchanged(name)

    def lay_out(self, request: OfficeRequest) -> None:
        if not self.amending:
            self._start_from_link(request)
        on = self._effective_on()
        state = state_on(account=self.account, day=on or self.today)
        self.present = starting_values(self.kind, state)
        start_from(self, self.present)
        self.skips_preview = self.kind.code == "details_correction" and not self.amending
        dates = {"date": ColumnField(DATE)}
        if not self.amending:
            hint = _("When the customer told the office")
            dates["requested_on"] = ColumnField(REQUESTED_ON, initial=self.today, help_text=hint)
        columns, present = self.kind.columns, values_of(state)
        of_meter = METER_COLUMNS if "meter_number" in {c.name for c in columns} else set()
        own = {c.name: self._field(c, present) for c in columns if c.name not in of_meter}
        if self.kind.code == "meter_fault":
            dates["date"].label = _("Date of the finding")
            own["kwh"].help_text = _("Only for the engineer's figure: the kWh of a whole month.")
        if self.kind.code == "interruption" and on:
            own["complied"].help_text = self._suggested_compliance(state, on)
        if self.kind.code in event_requests.CREWS_DO:
            dates["by_crew"] = crew_field()
        note = _("It starts from the present values. Change only what is new.")
        self.add_section(_("The request"), dates | own, note if own.keys() & self.present else "")
        if self.skips_preview and not self.is_bound:
            own["name"].widget.attrs["autofocus"] = True
        if self.kind.cut and state.has_supply:
            self._ask_for_cut(state, on)
        meter = {
            column.name: self._field(column, present)
            for column in columns
            if column.name in of_meter and column not in DIALS
        }
        if meter:
            dials = self.dial_fields(DIALS, state.meter.kind, exports=_exports(state))
            for name, dial in dials.items():
                dial.label = gettext("New meter: %(what)s") % {"what": dial.label}
                meter[name] = dial
            swap = self.kind.code == "meter_swap"
            title = _("The new meter") if swap else _("If another meter is put in")
            note = _("Its dials are those that it shows as it goes in.")
            self.add_section(title, meter, note, folded=not swap)
        for name, field in self.fields.items():  # requests.js hides these while a crew is sent
            if name.startswith(CUT_PREFIX) or name == "inspected_on":
                field.widget.attrs["data-crew-brings"] = True

    def _suggested_compliance(self, state: State, on: date) -> str:
        with suppress(Refused):
            start, minutes = (
                parse_cell(COLUMN[n], self.data.get(n, "")) for n in ("time", "minutes")
            )
            if start and minutes:
                seen = compliance.suggestion(self.account, state, on, start, minutes)
                return say(seen) if seen else gettext("No load profile covers this call.")
        return gettext(
            "Give the start and the minutes, and preview: a load profile may suggest it."
        )

    def _start_from_link(self, request: OfficeRequest) -> None:
        """A task or a piece of advice links here with the values that it knows."""
        for column in (DATE, *self.kind.columns):
            if request.GET.get(column.name):
                with suppress(Refused):
                    self.initial[column.name] = parse_cell(column, request.GET[column.name])

    def _effective_on(self) -> date | None:
        """Needed before the form is cleaned: the meter and the values are those of that day."""
        if not self.is_bound:
            return self.initial.get("date")
        try:
            return parse_cell(DATE, self.data.get("date", ""))  # type: ignore[no-any-return]
        except Refused:
            return None

    def _field(self, column: Column, present: dict[str, Any]) -> ColumnField:
        if column.name not in present:
            return self.field_for(column, checkbox=column.kind == "flag")
        field = self.field_for(column)
        entered = (self.data if self.is_bound else self.initial).get(column.name)
        if typed(entered) == typed(present[column.name]):
            return field
        now = gettext("Now: %(value)s.") if column.required else gettext("Empty keeps: %(value)s.")
        hint = HINTS.get(column.name) or field.help_text
        field.help_text = f"{now % {'value': shown(column.name, present[column.name])}} {hint}"
        return field

    def _ask_for_cut(self, state: State, on: date | None) -> None:
        others = self.account.readings.all()
        if self.amending:
            others = others.exclude(of_request=self.amending.pk)
        if on and (stored := others.filter(read_on=on).first()):
            note = gettext("That day's reading is already stored: %(figures)s.")
            self.add_section(_("Cut reading"), {}, note % {"figures": figures_of(stored.fact)})
            self.cut_not_used = any(
                name.startswith(CUT_PREFIX) and value for name, value in self.data.items()
            )
            return
        given = [name.removeprefix(CUT_PREFIX) for name in self.initial if CUT_PREFIX in name]
        read = reading_fields(state, is_swapped=self.kind.code == "meter_swap", given=given)
        if fields := {CUT_PREFIX + name: field for name, field in read.items()}:
            note = gettext(
                "The meter on the effective date. If it has not been read yet, leave this empty: "
                "that month's bill waits for it."
            )
            self.add_section(_("Cut reading"), fields, note)

    def cut(self) -> Reading | None:
        given = self.given(name for name in self.fields if name.startswith(CUT_PREFIX))
        if not given:
            return None
        on = self.cleaned_data["date"]
        month = month_of_cut(self.account, min(on, self.today))
        figures = {name.removeprefix(CUT_PREFIX): figure for name, figure in given.items()}
        return reading_in(figures | {"month": month, "read_on": on, "kind": CUT})
