"""What a row from another billing system may leave out: its tariff, use and reading day."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from accounts.models import RateCode, Route
from accounts.rate_codes import rate_code
from accounts.rules.columns import PUBLISHED_TARIFFS
from faifa.imports.tariff_cells import read_tariff
from formats.columns import Column
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Record
from formats.tables import REQUIRED
from tariffs.store import current_rates

NO_READING_DAY = Message(
    "no_day_from_route",
    "T5",
    _("Give the reading day, or a route that the office has or that another row gives a day."),
)


class Takeover:
    """What the row itself says always wins."""

    def __init__(self) -> None:
        self.codes = {row.code: row for row in RateCode.objects.all()}
        self.rates = current_rates()
        self.days: dict[tuple[str, str], int] = {}  # by office code and route

    def loosened(self, column: Column) -> Column:
        if column.name == "tariff":
            headers = ("rate_code", "รหัสอัตรา") if self.codes else ()
            return replace(column, kind="text", loose_aliases=headers)
        if column.name == "reading_day" or (column.name == "use" and self.codes):
            return replace(column, required=False)
        return column

    def learn_days(self, rows: Iterable[dict[str, Any]]) -> None:
        """A stored route's day; for a new route, that of the first row to give one."""
        on_routes = [values for values in rows if "route" in values]
        stored = Route.objects.filter(
            office__code__among={values["office"] for values in on_routes},
            code__among={values["route"] for values in on_routes},
        )
        for office, code, day in stored.values_list("office__code", "code", "reading_day"):
            self.days[office, code] = day
        for values in on_routes:
            if "reading_day" in values:
                self.days.setdefault((values["office"], values["route"]), values["reading_day"])

    def fill_in(self, values: dict[str, Any], stored: Record | None) -> list[tuple[str, Reason]]:
        """Returns what is still wrong. `stored` is the account as first imported, if it was."""
        faults = []
        if "reading_day" not in values:
            # The route's day may have changed since, and the same file must still change nothing.
            route = values["office"], values.get("route", "")
            if day := int(stored["reading_day"]) if stored else self.days.get(route):
                values["reading_day"] = day
            else:
                faults.append(("reading_day", NO_READING_DAY()))
        try:
            self._read_tariff(values)
        except Refused as refusal:
            return [("tariff", refusal.reason), *faults]
        return faults if "use" in values else [("use", REQUIRED()), *faults]

    def _read_tariff(self, values: dict[str, Any]) -> None:
        if "tariff" not in values or values["tariff"] in PUBLISHED_TARIFFS:
            return
        if known := self.codes.get(rate_code(values["tariff"])):
            values["tariff"] = known.tariff
            values.setdefault("use", known.use)
            if known.voltage:
                values.setdefault("voltage", known.voltage)
        else:
            read_tariff(values, self.rates)
