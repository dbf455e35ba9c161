"""`import_readings`."""

from collections import defaultdict
from typing import Any

from django.db.models import Max, QuerySet
from msgspec.structs import astuple, replace

from accounts import bulk, history
from accounts.texts import say
from billing.models import Reading
from billing.rules import readings as rules
from events.imports.base import TWICE_IN_FILE, Importer, Row
from events.jobs import loading, news
from events.models import Progress
from events.readings import doubts_in, slot
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from formats.records import as_text
from tariffs.store import current_rates

NEEDS_REPLACE = Message(
    "reading_needs_replace",
    "E12",
    _(
        'The stored reading has "{stored}", not "{given}". '
        "To change it, request a correction; an operator can use --replace."
    ),
)
ABOUT_ACCOUNT = Message("about_account", "R2", _("Account {account}: {text}"))
LEFT_TO_TRIAL = Message(
    "doubts_left_to_trial",
    "R2",
    _(
        "A file of over {most:number} readings is not checked for doubtful ones. "
        "A trial close lists them."
    ),
)
MOST_CHECKED = 10_000  # checking is a trial close of these accounts
_FACT = rules.Reading.__struct_fields__
_COLUMNS = ("account_id", *_FACT, "imported_in_id")


class ReadingsImporter(Importer):
    """Only the operator may `replace`; staff request a correction."""

    kind, columns = "readings", rules.READING_COLUMNS

    def __init__(self, *, replace: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.replace = replace and self.author.user is None
        self.last_id = Reading.objects.aggregate(last=Max("pk"))["last"] or 0  # new rows come after

    @bulk.without_collector()
    def store(self, rows: list[Row]) -> None:
        given, batch = [], self.batch.pk
        for row, values, account in self.with_accounts(rows):
            reading = rules.reading_in(values)
            if fault := rules.fault_in(reading):
                self.refuse(row, *fault)
            else:
                given.append((row, account.id, reading))
        stored = self._stored(given)
        new, replaced = [], []
        for row, account_id, reading in given:
            key = (account_id, slot(reading))
            if key not in stored:
                new.append((account_id, reading))
                stored[key] = (reading, batch, None)
                continue
            old, imported_in, reading_id = stored[key]
            if replace(old, confirmed=False) == reading:
                self.result.unchanged += 1
                if self.replace and imported_in != batch:  # a later row must not contradict it
                    stored[key] = (old, batch, None)
            elif imported_in == batch:
                self.refuse(row, _first_difference(old, reading)[0], TWICE_IN_FILE())
            elif self.replace:
                values = dict(zip(_FACT, astuple(reading), strict=True))
                replaced.append(Reading(pk=reading_id, imported_in_id=batch, **values))
                stored[key] = (reading, batch, None)
            else:
                column, was, now = _first_difference(old, reading)
                self.refuse(row, column, NEEDS_REPLACE(stored=was, given=now))
        self._write(new, replaced)

    def _write(self, new: list[tuple[int, rules.Reading]], replaced: list[Reading]) -> None:
        batch = self.batch.pk
        values = (_database_values(account_id, reading, batch) for account_id, reading in new)
        bulk.insert(Reading, _COLUMNS, values)
        if replaced:
            Reading.objects.bulk_update(replaced, (*_FACT, "imported_in"), 200)
            rows = Reading.objects.filter(pk__among=[reading.pk for reading in replaced])
            history.record(rows, history.CHANGED, self.author, self.cause)
        self.result.added += len(new)
        self.result.replaced += len(replaced)

    def _stored(self, given: list[tuple[int, int, rules.Reading]]) -> dict[Any, Any]:
        months = {reading.month for _row, _account, reading in given}
        if any(reading.kind == rules.CUT for _row, _account, reading in given):
            months = {month + step for month in months for step in range(-2, 3)}
        rows = Reading.objects.filter(
            account__among={account for _row, account, _reading in given},
            month__among=map(int, months),
        )
        stored = {}
        for reading_id, account, imported_in, *values in rows.values_list(
            "pk", "account", "imported_in", *_FACT
        ):
            reading = rules.Reading(*values)
            stored[account, slot(reading)] = (reading, imported_in, reading_id)
        return stored

    def finish(self) -> None:
        if self.table.problems:
            return
        is_large = self.result.added + self.result.replaced > MOST_CHECKED
        if is_large:
            bulk.update_statistics(Reading)
        rows = Reading.objects.filter(imported_in=self.batch)
        history.record(rows.filter(pk__gt=self.last_id), history.CREATED, self.author, self.cause)
        self.woke_accounts = news.mark_readings(rows, self.cause, self.today)
        if is_large:
            self.result.warnings.append(LEFT_TO_TRIAL(most=MOST_CHECKED))
        else:
            self._warn_of_doubts(rows)

    def _warn_of_doubts(self, rows: QuerySet[Reading]) -> None:
        new: dict[int, list[rules.Reading]] = defaultdict(list)
        for account_id, *values in rows.values_list("account", *_FACT):
            new[account_id].append(rules.Reading(*values))
        rates = current_rates()
        for group in loading.load(loading.places_by_group(Progress.objects.filter(pk__among=new))):
            for place, member in zip(group.places, group.members, strict=True):
                for doubt in doubts_in(member, new[place.id], rates) if place.id in new else ():
                    self.result.warnings.append(
                        ABOUT_ACCOUNT(account=place.number, text=say(doubt))
                    )


def _database_values(account_id: int, reading: rules.Reading, import_id: int) -> tuple[Any, ...]:
    figures = rules.FIGURES.dumps(reading.figures)
    month, on = int(reading.month), str(reading.read_on)
    return (account_id, month, on, figures, reading.kind, reading.estimated, False, import_id)


def _first_difference(old: rules.Reading, new: rules.Reading) -> tuple[str, str, str]:
    was, now = (
        {"month": r.month, "read_on": r.read_on, **r.figures.columns(), "estimated": r.estimated}
        for r in (old, new)
    )
    name = next(name for name in (*now, *was) if was.get(name) != now.get(name))
    return name, as_text(was.get(name, "")), as_text(now.get(name, ""))
