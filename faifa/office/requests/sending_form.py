"""What every form for a request shares: its sections, its preview, and its sending."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounts.models import Office, Post
from accounts.rules.meters import EXPORT, REGISTERS_OF
from accounts.searching import routes_meant
from accounts.staff.authority import Reach
from events.models import Event
from events.requests import routing
from events.requests.preview import Preview, preview, preview_withdrawal
from events.rules.kinds.columns import BY_CREW
from faifa.office.forms import ColumnField, OfficeForm, TokenField
from faifa.office.requests.guidance import HINTS
from faifa.office.requests.values import Change, changes
from faifa.office.views import OfficeRequest
from formats.columns import Column


@dataclass
class Trial:
    """A request with what approving it would do."""

    event: Event
    preview: Preview
    approvers: list[Post]

    @classmethod
    def of(cls, event: Event, reach: Reach, today: date) -> "Trial":
        found = preview(event=event, today=today).within(reach)
        if event.recorded_at is None:  # a draft
            event.needed_role = found.needed_role
        return cls(event, found, routing.approvers(event, today) if event.needed_role else [])

    @classmethod
    def of_withdrawal(cls, event: Event, reach: Reach, today: date) -> "Trial":
        return cls(event, preview_withdrawal(event=event, today=today).within(reach), [])

    @property
    def changes(self) -> list[Change]:
        return changes(self.preview.before, self.preview.after)


class Section(NamedTuple):
    title: StrOrPromise
    note: StrOrPromise
    fields: list[forms.BoundField]
    folded: bool


class ManyFiles(forms.FileInput):
    allow_multiple_selected = True


def files_field() -> forms.Field:
    accept = {"accept": "application/pdf,image/jpeg,image/png"}
    return forms.Field(label=_("Attachments"), required=False, widget=ManyFiles(accept))


def crew_field() -> ColumnField:
    hint = _(
        "For work that is still to be done. The date is then the day on which it is wanted, and "
        "the crew brings the real date and any reading."
    )
    return ColumnField(BY_CREW, checkbox=True, help_text=hint)


def office_list(offices: Iterable[Office]) -> forms.Select:
    return forms.Select(choices=[("", "—"), *((office.code, str(office)) for office in offices)])


class SendingForm(OfficeForm):
    token = TokenField()
    papers = files_field()
    skips_preview = False  # whether it may be sent at once, when there is nothing to warn of

    def __init__(self, request: OfficeRequest, amending: Event | None) -> None:
        posted = request.method == "POST"
        super().__init__(*((request.POST, request.FILES) if posted else ()))
        self.user, self.reach, self.today = request.user, request.reach, request.today
        # These may change between the preview and the sending, since they change no figure.
        self.not_previewed = {"reason", "papers"}
        self._sections: list[tuple[StrOrPromise, StrOrPromise, list[str], bool]] = []
        self.amending, self.initial = amending, {"date": self.today}
        if amending:
            self.fields["revision"] = forms.IntegerField(widget=forms.HiddenInput)
            self.initial = amending.values | {"date": amending.on, "by_crew": amending.by_crew}
            self.initial["revision"] = amending.revision

    def clean_route(self) -> str | None:
        """The office's own spelling, if it has the route."""
        route: str | None = self.cleaned_data["route"]
        if not route:
            return route
        offices = [office.pk for office in Office.objects.filter(code=self.office_code())]
        meant = routes_meant(route, offices)
        return meant.pop() if len(meant) == 1 else route

    def office_code(self) -> str:
        return str(self.data.get("office", "")).replace("\0", "")

    def try_out(self) -> Trial:
        """Stores nothing. Raises `Refused` for a request that is not well formed."""
        raise NotImplementedError

    def send(self, trial: Trial) -> Event:
        raise NotImplementedError

    @property
    def by_crew(self) -> bool:
        return bool(self.cleaned_data.get("by_crew"))

    def add_section(
        self,
        title: StrOrPromise,
        fields: dict[str, ColumnField],
        note: StrOrPromise = "",
        *,
        folded: bool = False,
    ) -> None:
        self.fields.update(fields)
        if fields or note:
            self._sections.append((title, note, list(fields), folded))

    def sections(self) -> list[Section]:
        """A folded one opens when something was entered in it."""
        return [
            Section(
                title,
                note,
                [self[name] for name in names],
                folded and not any(map(self.was_entered, names)),
            )
            for title, note, names, folded in self._sections
        ]

    def was_entered(self, name: str) -> bool:
        return bool(self[name].value())

    def field_for(self, column: Column, **options: Any) -> ColumnField:
        if column.name in HINTS:
            options.setdefault("help_text", HINTS[column.name])
        if column.name == "office":
            options.setdefault("widget", office_list(Office.objects.all()))
            options.setdefault("label", _("Office"))
        return ColumnField(column, **options)

    def dial_fields(
        self, dials: Iterable[Column], usual_meter: str, *, exports: bool = False
    ) -> dict[str, ColumnField]:
        """Only the chosen meter's dials are on. requests.js follows the choice as it changes."""
        chosen = (self.data if self.is_bound else self.initial).get("meter") or usual_meter
        fields = {}
        for column in dials:
            register = column.name.removesuffix("_dial")
            meters = [
                kind
                for kind, has in REGISTERS_OF.items()
                if register in (*has, *[EXPORT] * exports)
            ]
            dial = fields[column.name] = ColumnField(column, disabled=chosen not in meters)
            dial.widget.attrs |= {"data-meters": " ".join(meters), "data-usual": usual_meter}
        return fields

    def given(self, names: Iterable[str]) -> dict[str, Any]:
        """The values that were filled in. An empty tick box is no value."""
        values = {}
        for name in names:
            entry, value = self.fields.get(name), self.cleaned_data.get(name)
            unticked = value is False and getattr(entry, "checkbox", False)
            if entry and not entry.disabled and value is not None and not unticked:
                values[name] = value
        return values

    @property
    def digest(self) -> str:
        """A hash of what was typed, so that only the request that was previewed is sent."""
        names = [
            n for n, f in self.fields.items() if not f.disabled and n not in self.not_previewed
        ]
        typed = [(name, self.data[name]) for name in names if self.data.get(name)]
        return hashlib.sha256(repr(typed).encode()).hexdigest()
