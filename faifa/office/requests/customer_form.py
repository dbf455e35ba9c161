"""A new customer: the account, its meter and the request to connect it, on one form."""

from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from accounts.contacts import read_detail
from accounts.models import Route
from accounts.rules.columns import ACCOUNT_COLUMN, DIALS
from accounts.rules.contact import CONTACT_COLUMNS, CONTACT_FIELDS
from accounts.rules.meters import Meter, Supply
from events.models import Event
from events.requests import cautions
from events.requests.new_accounts import amend_application, open_account
from events.requests.numbering import next_number
from events.rules.kinds.columns import COLUMN, DATE
from faifa.office.forms import ColumnField
from faifa.office.offices_in_reach import offices_of
from faifa.office.requests.sending_form import SendingForm, Trial, crew_field, office_list
from faifa.office.views import OfficeRequest
from formats.columns import Column

MOST_ROUTES = 500


def _columns(names: str) -> tuple[Column, ...]:
    return tuple(ACCOUNT_COLUMN[name] for name in names.split())


_CUSTOMER = _columns("account name address office route reading_day use")
_IN_SERVICE = _columns("tariff first_month tou_basis tou_since")  # a connection picks these
_METER = (*_columns("meter meter_number amps phases multiplier digits ct"), *DIALS)
_SUPPLY = _columns("voltage transformer kva low_side")
_REST = tuple(
    column
    for column in ACCOUNT_COLUMN.values()
    if column not in (*_CUSTOMER, *_IN_SERVICE, *_METER, *_SUPPLY)
)
# Each with its heading, and whether it starts folded.
ACCOUNT_SECTIONS = (
    (_("The customer"), _CUSTOMER, False),
    (_("Tariff"), _IN_SERVICE, False),
    (_("The meter"), _METER, False),
    (_("The supply"), _SUPPLY, False),
    (_("Concessions, master meter and more"), _REST, True),
)


class CustomerForm(SendingForm):
    def __init__(self, request: OfficeRequest, amending: Event | None = None) -> None:
        super().__init__(request, amending)
        offices = request.reach.office_rows
        meter, supply = Meter(), Supply()
        usual = {"meter": meter.kind, "amps": meter.amps, "phases": meter.phases}
        usual |= {"multiplier": meter.multiplier, "voltage": supply.voltage}
        usual |= {"transformer": supply.transformer}
        own = next(iter(offices_of(request.reach)), None)
        if own and (len(offices) == 1 or own.accounts.exists()):  # a district serves nobody itself
            usual["office"] = own.code
        applied_with = amending.account.opening_values if amending else {}
        self.initial = {**usual, **applied_with, **self.initial}
        for heading, columns, folded in ACCOUNT_SECTIONS:
            if columns is _IN_SERVICE:
                date = ColumnField(DATE, label=_("Date of connection"))
                demand = self.field_for(COLUMN["expected_kw"])
                self.add_section(
                    _("Connection"), {"date": date, "expected_kw": demand, "by_crew": crew_field()}
                )
                continue
            fields = {c.name: self.field_for(c, checkbox=c.kind == "flag") for c in columns}
            fields |= self.dial_fields([c for c in columns if c in DIALS], meter.kind)
            self.add_section(heading, fields, folded=folded)
            if columns is _CUSTOMER and not amending:  # once stored, they have a page of their own
                contact = {column.name: ColumnField(column) for column in CONTACT_COLUMNS}
                self.add_section(_("Contact details"), contact)
                self.not_previewed |= contact.keys()
        self.fields["office"].widget = office_list(offices)
        self.fields["account"].disabled = bool(amending)
        office = (self.data if self.is_bound else self.initial).get("office", "")
        office = office if office in {each.code for each in offices} else ""
        self._offer_routes(office)
        self.takes_next_number = False
        if not amending:
            self._offer_number(office)

    def _offer_routes(self, office: str) -> None:
        """requests.js fills the day in as a route is chosen; without it, the act does."""
        self.routes = Route.objects.filter(office__code=office).order_by("code")[:MOST_ROUTES]
        self.fields["route"].widget.attrs["list"] = "routes"
        day = self.fields["reading_day"]
        day.required, day.help_text = False, _("Empty takes the route's day.")

    def _offer_number(self, office: str) -> None:
        """While the clerk leaves the offer alone, it follows the office and other clerks' work."""
        number, offer = self.fields["account"], (next_number(office) if office else None) or ""
        number.required = False
        number.help_text = _("The next free number is offered. You may type another.")
        self.fields["offered"] = forms.CharField(widget=forms.HiddenInput, required=False)
        self.initial.update(account=offer, offered=offer)
        if self.is_bound and self.data.get("account", "").strip() in ("", self.data.get("offered")):
            self.takes_next_number = True
            self.data = dict(self.data.items()) | {"account": offer, "offered": offer}
            self.not_previewed |= {"account", "offered"}

    def clean(self) -> dict[str, Any]:
        for name, text in self.given(CONTACT_FIELDS).items():
            with self.refusals(name):
                read_detail(name, text)
        return self.cleaned_data

    def _open(self, token: str = "") -> Event:
        values = self.given(ACCOUNT_COLUMN)
        if self.takes_next_number:
            values.pop("account", None)
        given = {
            "values": values,
            "connect_on": self.cleaned_data["date"],
            "expected_kw": self.cleaned_data["expected_kw"],
            "by_crew": self.by_crew,
            "user": self.user,
            "today": self.today,
        }
        if self.amending is None:
            return open_account(**given, token=token, contact=self.given(CONTACT_FIELDS))
        event = Event.objects.get(pk=self.amending.pk)  # a copy, as the preview is rolled back
        amend_application(event=event, **given)
        return event

    def try_out(self) -> Trial:
        """The preview needs a stored account, so it is entered and rolled back."""
        with transaction.atomic():
            trial = Trial.of(self._open(), self.reach, self.today)
            transaction.set_rollback(True)
        # Entering the account made its route, so the preview could not tell that it is new.
        route = self.cleaned_data.get("route")
        trial.preview.warnings.extend(cautions.about_route(route, self.office_code()))
        return trial

    def send(self, trial: Trial) -> Event:
        return self._open(self.cleaned_data["token"])
