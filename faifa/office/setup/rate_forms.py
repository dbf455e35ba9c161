"""A form for each kind of change of rates. `tariffs.rules.checks` judges what they give."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django import forms
from django.http import Http404
from django.utils.translation import gettext, gettext_lazy
from msgspec import structs

from common.texts import label
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.setup.rates import rows_with_lines, visible_editions
from formats.columns import Column, Kind
from formats.labels import LABELS
from formats.money import ZERO
from formats.months import Month
from formats.reasons import gettext_noop as _
from tariffs.models import ReliefMeasure
from tariffs.rules import entries
from tariffs.rules.calendar import CALENDARS, TOU_CALENDAR
from tariffs.rules.changes import RateChange
from tariffs.rules.checks import LONGEST_SOURCE
from tariffs.rules.kinds import BLOCK_TARIFFS, CLASSES, TARIFFS
from tariffs.rules.rates import RateLine, Terms
from tariffs.rules.utilities import UTILITIES
from tariffs.store import current_rates

FIRST_MONTH = Column("first_month", _("First month"), "month", required=True)
LAST_MONTH = Column("last_month", _("Last month"), "month", required=True)
SOURCE = Column("source", _("Source"), required=True, length=LONGEST_SOURCE)
STANDING = Column("standing", _("Standing"), "choice", required=True, choices=entries.STANDINGS)
REASON = Column("reason", _("Note for the approver"), length=2000)
RATE = Column("baht", _("Rate (baht)"), "number", places=4)
ABOVE = Column("above_kwh", _("Above (kWh)"), "number")

Query = Mapping[str, Any]


class ChangeForm(OfficeForm):
    """A subclass adds its own fields in `prepare`, and names the `entry` that their values make."""

    template = "office/setup/propose.html"
    explanation: Any = ""
    entry: Callable[..., RateChange]

    def __init__(self, data: Any, query: Query, today: date) -> None:
        super().__init__(data, initial={"standing": "official"})
        self.prepare(query, Month.containing(today))
        self.add_columns([STANDING])
        source = gettext("The announcement or resolution, so that the approver can check it.")
        self.add_columns([SOURCE], help_text=source)
        self.add_columns([REASON])

    def prepare(self, query: Query, month: Month) -> None:
        raise NotImplementedError

    def change(self, **values: Any) -> RateChange:
        return self.entry(**values)


class FtForm(ChangeForm):
    explanation = gettext_lazy("It replaces any rate that is stored for these months.")

    def prepare(self, query: Query, month: Month) -> None:
        self.add_columns([FIRST_MONTH, LAST_MONTH])
        groups = {"all": "ft_all", **entries.FT_GROUP_LABELS}
        self.fields["applies_to"] = forms.ChoiceField(
            label=gettext("Applies to"),
            choices=[(f"ft_{group}", label(code)) for group, code in groups.items()],
            help_text=gettext(
                "Where Ft differs by class, make one proposal for each rate and class."
            ),
        )
        self.add_columns(
            [Column("baht_per_kwh", _("Baht per kWh"), "number", True, minimum=None, places=4)],
            help_text=gettext("In baht: 16.23 satang is 0.1623."),
        )
        # A period stays the one to fill in until every class has a rate in it.
        rates = current_rates()
        first = min(max(rates.ft_by_month(each), default=month) for each in CLASSES) + 1
        # The regulator sets Ft for four months at a time.
        self.initial = {**self.initial, "first_month": first, "last_month": first + 3}
        self.initial["applies_to"] = "ft_all"

    def change(self, **values: Any) -> RateChange:
        return entries.FtPeriod(applies_to=values.pop("applies_to").removeprefix("ft_"), **values)


class VatForm(ChangeForm):
    entry = entries.VatPeriod
    explanation = FtForm.explanation

    def prepare(self, query: Query, month: Month) -> None:
        percent = Column("percent", _("VAT in percent"), "number", required=True)
        self.add_columns([FIRST_MONTH, LAST_MONTH, percent])
        first = max(current_rates().vat, default=month) + 1
        self.initial = {**self.initial, "first_month": first, "last_month": first + 11}


class ReliefForm(ChangeForm):
    explanation = gettext_lazy(
        "A discount per kWh or per bill, for a band of monthly use that includes both its ends. "
        "It replaces a measure of the same name."
    )

    def prepare(self, query: Query, month: Month) -> None:
        self.add_columns(
            [
                Column("name", _("Name of the measure"), required=True),
                FIRST_MONTH,
                LAST_MONTH,
                Column("from_kwh", _("From (kWh a month)"), "number"),
                Column("to_kwh", _("Up to (kWh a month)"), "number"),
                Column("baht_per_kwh", _("Discount per kWh (baht)"), "number", places=4),
                Column("baht_per_bill", _("Discount per bill (baht)"), "number"),
            ]
        )
        self.fields["tariffs"] = forms.MultipleChoiceField(
            label=gettext("Tariffs"),
            choices=[(tariff, tariff) for tariff in TARIFFS],
            widget=forms.CheckboxSelectMultiple,
        )
        self.amended = query.get("name", "")
        if stored := ReliefMeasure.objects.filter(name=self.amended).first():
            self.initial = structs.asdict(stored.entry())
            self.fields["name"].help_text = gettext("Another name here renames the measure.")

    def change(self, **values: Any) -> RateChange:
        given = {name: value for name, value in values.items() if value is not None}
        return entries.ReliefEntry(
            tariffs=tuple(given.pop("tariffs")), amended=self.amended, **given
        )


class ReliefRemovalForm(ChangeForm):
    entry = entries.ReliefRemoval
    explanation = gettext_lazy(
        "Removal takes the discount back from every bill that had it. "
        "To end a measure early, change its last month instead."
    )

    def prepare(self, query: Query, month: Month) -> None:
        names = ReliefMeasure.objects.values_list("name", "name")
        self.fields["name"] = forms.ChoiceField(
            label=gettext("Name of the measure"), choices=list(names), initial=query.get("name")
        )


class DaysField(ColumnField):
    """Dates, one a line."""

    def __init__(self, title: str) -> None:
        hint = gettext("One date a line, as day/month/year.")
        box = forms.Textarea({"rows": 4})
        super().__init__(Column("day", title, "date"), widget=box, help_text=hint)

    def to_python(self, value: Any) -> tuple[date, ...]:
        read = super().to_python
        return tuple(
            sorted({day for text in re.split("[\n;]", value or "") if (day := read(text))})
        )


CALENDAR = Column("calendar", _("Calendar"), "choice", required=True, choices=CALENDARS)


class HolidaysForm(ChangeForm):
    entry = entries.HolidayChange
    explanation = gettext_lazy(
        "A TOU holiday is off-peak all day. No call to interrupt is made on a government holiday."
    )

    def prepare(self, query: Query, month: Month) -> None:
        self.fields["calendar"] = ColumnField(CALENDAR, initial=query.get("calendar", TOU_CALENDAR))
        self.fields["added"] = DaysField(_("Days to add"))
        self.fields["removed"] = DaysField(_("Days to remove"))


class Cell(NamedTuple):
    line: RateLine
    baht: forms.BoundField
    above: forms.BoundField | None


class EditionForm(ChangeForm):
    """A copy of the last edition, or of the one that `?copy=` names."""

    template = "office/setup/propose_edition.html"
    explanation = gettext_lazy(
        "Change only the figures that differ. An edition lasts until the next one; "
        "with the first month of a stored edition, it corrects that edition."
    )

    def prepare(self, query: Query, month: Month) -> None:
        copies = {str(edition.pk): edition for edition in visible_editions()}
        copied = copies.get(query.get("copy") or next(iter(copies), ""))
        if copied is None:
            raise Http404
        self.copied, first = copied, max(month, copied.first_month) + 1
        self.add_columns([FIRST_MONTH, replace(LAST_MONTH, required=False)])
        self.initial = {**self.initial, "first_month": first}
        for name, value in structs.asdict(copied.terms).items():
            self._add_term(name, value)
        self.rows: list[list[Cell]] = []
        names = UTILITIES[copied.utility].tariffs()
        for row, lines in enumerate(rows_with_lines(copied.lines)):
            cells = [self._add_line(f"{row}_{at}", line) for at, line in enumerate(lines)]
            if names.get(lines[0].tariff) in BLOCK_TARIFFS:
                spare = structs.replace(lines[0], charge="energy")
                at = sum(line.charge == "energy" for line in lines)
                cells.insert(at, self._add_line(f"{row}_new", spare, empty=True))
            self.rows.append(cells)

    def _add_term(self, name: str, value: object) -> None:
        kinds: dict[type, Kind] = {Decimal: "number", int: "whole", bool: "flag"}
        kind, code = kinds.get(type(value), "month"), f"term_{name}"
        column = Column(code, LABELS[code], kind, required=kind != "month", places=4)
        self.add_columns([column], initial=value)

    def _add_line(self, key: str, line: RateLine, *, empty: bool = False) -> Cell:
        voltage = label("voltage_any" if line.voltage == "any" else line.voltage)
        where = f"{line.row or line.tariff}, {voltage}, {label(line.charge)}"

        def add(column: Column, value: Decimal | None, *, required: bool) -> forms.BoundField:
            name = f"{column.name}_{key}"
            field = ColumnField(column, initial=None if empty else value, required=required)
            field.widget.attrs["aria-label"] = f"{where}: {field.label}"
            self.fields[name] = field
            return self[name]

        is_block = line.charge == "energy"
        above = add(ABOVE, line.above_kwh or ZERO, required=False) if is_block else None
        return Cell(line, add(RATE, line.baht, required=not is_block), above)

    def heading_fields(self) -> list[forms.BoundField]:
        return [self[c.name] for c in (FIRST_MONTH, LAST_MONTH, STANDING, SOURCE, REASON)]

    def term_fields(self) -> list[forms.BoundField]:
        return [self[f"term_{name}"] for name in Terms.__struct_fields__]

    def change(self, **values: Any) -> RateChange:
        lines = []
        for line, baht, above in (cell for row in self.rows for cell in row):
            above_kwh = (values.pop(above.name) or ZERO) if above else None
            if (rate := values.pop(baht.name)) is not None:
                lines.append(structs.replace(line, above_kwh=above_kwh, baht=rate))
        terms = Terms(**{name: values.pop(f"term_{name}") for name in Terms.__struct_fields__})
        return entries.EditionEntry(
            utility=self.copied.utility, terms=terms, lines=tuple(lines), **values
        )


FORMS: dict[str, type[ChangeForm]] = {
    "ft": FtForm,
    "vat": VatForm,
    "edition": EditionForm,
    "relief": ReliefForm,
    "relief_removal": ReliefRemovalForm,
    "holidays": HolidaysForm,
}
