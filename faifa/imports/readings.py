"""`import_readings`. A route's sheet that has been filled in is such a file too."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from msgspec.structs import astuple, replace

from accounts.rules.meters import REGISTERS
from accounts.searching import Known
from accounts.walking_order import SEQUENCE
from billing.models import Reading, Remark
from billing.rules import readings as rules
from billing.rules.readings import slot
from billing.rules.remarks import REMARK, REMARKS, remark_in
from common import bulk, history
from events.close import marking
from events.close.account_locks import lock_all_with_groups
from events.models import Progress
from events.readings.checks import Checker, Given, refusal_of
from events.readings.remarks import store_remarks
from events.readings.sheet_files import GUIDING_COLUMNS
from faifa.imports.base import TWICE_IN_FILE, Importer, Row
from faifa.imports.batch_spool import BatchSpool
from faifa.imports.row_warnings import OF_ACCOUNT, RowWarnings
from formats.cell_text import quoted
from formats.columns import Column
from formats.file_faults import MISSING_COLUMNS
from formats.headers import Headers
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values, as_text
from formats.tables import REQUIRED, Rows

NEEDS_REPLACE = Message(
    "reading_needs_replace",
    "E12",
    _(
        'The stored reading has "{stored}", not "{given}". '
        "To change it, request a correction; an operator can use --replace."
    ),
)
ESTIMATE_BILLED = Message(
    "estimate_already_billed",
    "E12",
    _(
        "{month:month} was billed on an estimate, which the next real reading settles. "
        "Take this row out, or request a correction."
    ),
)
LEFT_TO_TRIAL = Message(
    "doubts_left_to_trial",
    "R2",
    _(
        "A file of over {most:number} readings is not checked for doubtful ones. "
        "A trial close lists them."
    ),
)
LEFT_EMPTY = Message(
    "rows_left_empty", "", _("Rows skipped, with neither a reading nor a remark: {count:number}.")
)
UNKNOWN_REMARK = Message(
    "unknown_remark",
    "",
    _("The remark “{value}” is kept as written. Faifa acts only on these: {choices:labels}."),
)
MOST_CHECKED = 10_000  # checking is a trial close of these accounts
MOST_NAMED = 3  # for each kind of warning, in a larger file
_GUIDING = Headers([Column(name, name) for name in GUIDING_COLUMNS])
_DIAL_AFTER = {f"{name}_previous": f"{name}_dial" for name in REGISTERS}
_FIGURES = frozenset((*REGISTERS, *_DIAL_AFTER.values()))
_FACT = rules.Reading.__struct_fields__
_COLUMNS = ("account_id", *_FACT, "imported_in_id")

Numbered = list[tuple[int, Given]]  # each with its row


class ReadingsImporter(Importer):
    """Only the operator may `replace`; staff request a correction.

    Anybody's real reading takes the place of an estimate that has not been billed. That needs
    the account's lock, as does a remark, so such an account's rows wait for the end of the file.
    """

    kind, columns = "readings", (*rules.READING_COLUMNS, REMARK)

    def __init__(self, *, replace: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.replace = replace and self.author.user is None
        self.last_id = bulk.last_id(Reading)  # new rows come after
        self.checker = Checker(today=self.today, stored_until=self.last_id)
        self.unchecked: list[Given] = []
        self.cautions, self.odd_remarks = RowWarnings(MOST_NAMED), RowWarnings(MOST_NAMED)
        self.remarked: dict[tuple[int, int], tuple[str, str]] = {}  # by account and month
        self.left_empty = 0
        self.set_aside: set[int] = set()  # the accounts whose rows wait

    @contextmanager
    def open(self, path: Path, name: str) -> Iterator[Rows]:
        with TemporaryFile() as file, super().open(path, name) as rows:
            self.spool = BatchSpool[tuple[Numbered, dict[int, Remark]]](file)
            yield rows

    def columns_to_read(self) -> tuple[Column, ...]:
        """A row with no reading needs no date."""
        return tuple(
            dataclasses.replace(column, required=False) if column.name == "read_on" else column
            for column in self.columns
        )

    @cached_property
    def is_sheet(self) -> bool:
        """Whether it lists meters to read, of which some may be unread, and not only readings."""
        guiding = _GUIDING.names_in(list(self.table.unused))
        return REMARK.name in self.table.present or SEQUENCE.name in guiding

    def unused_columns(self) -> list[str]:
        return [name for name in self.table.unused if not (self.is_sheet and _GUIDING.column(name))]

    @bulk.without_collector()
    def store(self, rows: list[Row]) -> None:
        given: Numbered = []
        remarks: dict[int, Remark] = {}
        for row, values, account in self.with_accounts(rows):
            if REMARK.name in values and (remark := self._remark_in(row, values, account)):
                remarks[row] = remark
            if self.is_sheet and not _filled_in(values):
                self.left_empty += REMARK.name not in values
            elif "read_on" not in self.table.present:
                raise Refused(MISSING_COLUMNS(name=self.table.name, columns=["read_on"]))
            elif "read_on" not in values:
                self.refuse(row, "read_on", REQUIRED())
            elif fault := refusal_of(reading := rules.reading_in(values), self.today, typed=False):
                self.refuse(row, *fault)
            else:
                multiplier = values.get("multiplier")
                given.append((row, Given(account.id, account.number, reading, multiplier)))
        stored = self._stored(given)
        self.set_aside.update(key[0] for key, (old, *_rest) in stored.items() if old.estimated)
        self.set_aside.update(remark.account_id for remark in remarks.values())
        if self.set_aside:
            self.spool.add(([g for g in given if g[1].account_id in self.set_aside], remarks))
            given = [g for g in given if g[1].account_id not in self.set_aside]
        self._store_readings(given, stored, {})

    @bulk.without_collector()
    def _store_those_set_aside(self) -> None:
        """Neither a close nor a clerk may get to an estimate while it is being replaced."""
        waiting = Progress.objects.filter(pk__among=bulk.Many(self.set_aside)).values("pk")
        read = Reading.objects.filter(imported_in=self.batch).values("account")
        lock_all_with_groups(Progress.objects.filter(pk__in=waiting.union(read)))
        for given, remarks in self.spool:
            own = Progress.objects.filter(pk__among={each.account_id for _row, each in given})
            closed_through = dict(own.values_list("pk", "closed_through"))
            unchanged = self._store_readings(given, self._stored(given), closed_through)
            if remarks:
                self._store_remarks(remarks, {row for row, _each in given}, unchanged)

    def _remark_in(self, row: int, values: Values, account: Known) -> Remark | None:
        code, text = remark_in(values[REMARK.name])
        if self.remarked.setdefault((account.id, values["month"]), (code, text)) != (code, text):
            self.refuse(row, REMARK.name, TWICE_IN_FILE())
            return None
        if text:
            warning = UNKNOWN_REMARK(value=quoted(text), choices=REMARKS[:-1])
            self.odd_remarks.add(account.number, warning)
        remark = Remark(account_id=account.id, month=values["month"], code=code, text=text)
        remark.noted_on, remark.imported_in_id = self.today, self.batch.pk
        return remark

    def _store_remarks(self, remarks: dict[int, Remark], read: set[int], same: set[int]) -> None:
        """A row is counted once: by its reading if that was news, and otherwise by its remark."""
        once = {(each.account_id, each.month): each for each in remarks.values()}
        added, replaced = store_remarks(list(once.values()), self.author, self.cause)
        outcomes = {id(each): "added" for each in added} | {id(r): "replaced" for r in replaced}
        for row, remark in remarks.items():
            if row in same or row not in read:
                outcome = outcomes.get(id(remark), "unchanged")
                self.result.added += outcome == "added"
                self.result.replaced += outcome == "replaced"
                self.result.unchanged += (outcome == "unchanged") - (row in same)

    def _store_readings(
        self, given: Numbered, stored: dict[Any, Any], closed_through: dict[int, Any]
    ) -> set[int]:
        """Returns the rows that were stored already."""
        batch, unchanged = self.batch.pk, set()
        new, replaced = [], []
        for row, each in given:
            account_id, reading = each.account_id, each.reading
            key = (account_id, slot(reading))
            if key not in stored:
                new.append((account_id, reading))
                self.unchecked.append(each)
                stored[key] = (reading, batch, None, None)
                continue
            old, imported_in, reading_id, of_request = stored[key]
            if (
                self.is_sheet
                and not old.figures.previous
                and old.figures.dials == reading.figures.dials
            ):
                # Keyed or sent from a phone before: only the sheet's own last dials are new.
                reading = replace(reading, figures=replace(reading.figures, previous=None))
            same = replace(old, confirmed=False) == reading
            for_estimate = old.estimated and not reading.estimated and account_id in closed_through
            is_free = for_estimate and old.month > (closed_through[account_id] or 0)
            if same and of_request is None:
                self.result.unchanged += 1
                unchanged.add(row)
                if self.replace and imported_in != batch:  # a later row must not contradict it
                    stored[key] = (old, batch, None, None)
            elif imported_in == batch:
                self.refuse(row, _first_difference(old, reading)[0], TWICE_IN_FILE())
            elif same or is_free or self.replace:  # T6: a request's cut then stands by itself
                values = dict(zip(_FACT, astuple(old if same else reading), strict=True))
                replaced.append(Reading(pk=reading_id, imported_in_id=batch, **values))
                self.unchecked.append(each)
                stored[key] = (reading, batch, None, None)
            elif for_estimate:
                self.refuse(row, "month", ESTIMATE_BILLED(month=old.month))
            else:
                column, was, now = _first_difference(old, reading)
                self.refuse(row, column, NEEDS_REPLACE(stored=was, given=now))
        self._write(new, replaced)
        if self.is_large:
            for each, warning in self.checker.quick_warnings(self.unchecked):
                self.cautions.add(each.number, warning)
            self.unchecked = []
        return unchanged

    def _write(self, new: list[tuple[int, rules.Reading]], replaced: list[Reading]) -> None:
        batch = self.batch.pk
        values = (_database_values(account_id, reading, batch) for account_id, reading in new)
        bulk.insert(Reading, _COLUMNS, values)
        if replaced:
            Reading.objects.bulk_update(replaced, (*_FACT, "imported_in", "of_request"), 200)
            rows = Reading.objects.filter(pk__among=[reading.pk for reading in replaced])
            history.record(rows, history.CHANGED, self.author, self.cause)
        self.result.added += len(new)
        self.result.replaced += len(replaced)

    def _stored(self, numbered: Numbered) -> dict[Any, Any]:
        given = [each for _row, each in numbered]
        months = {each.reading.month for each in given}
        if any(each.reading.kind == rules.CUT for each in given):
            months = {month + step for month in months for step in range(-2, 3)}
        rows = Reading.objects.filter(
            account__among={each.account_id for each in given},
            month__among=map(int, months),
        )
        stored = {}
        for reading_id, account, imported_in, of_request, *values in rows.values_list(
            "pk", "account", "imported_in", "of_request", *_FACT
        ):
            reading = rules.Reading(*values)
            stored[account, slot(reading)] = (reading, imported_in, reading_id, of_request)
        return stored

    def finish(self) -> None:
        if self.set_aside:
            self._store_those_set_aside()
        if self.table.problems:
            return
        if self.is_large:
            bulk.update_statistics(Reading)
        rows = Reading.objects.filter(imported_in=self.batch)
        history.record(rows.filter(pk__gt=self.last_id), history.CREATED, self.author, self.cause)
        self.woke_accounts = marking.mark_readings(rows, self.cause, self.today)
        if self.is_large:
            self.result.warnings += [*self.cautions.all(), LEFT_TO_TRIAL(most=MOST_CHECKED)]
        else:
            checked = zip(self.unchecked, self.checker.warnings(self.unchecked), strict=True)
            self.result.warnings += [
                OF_ACCOUNT(account=given.number, text=warning)
                for given, warnings in checked
                for warning in warnings
            ]
        skipped = [LEFT_EMPTY(count=self.left_empty)] if self.left_empty else []
        self.result.warnings[:0] = [*self.checker.about_all(), *skipped, *self.odd_remarks.all()]

    @property
    def is_large(self) -> bool:
        return self.result.added + self.result.replaced > MOST_CHECKED


def _filled_in(values: dict[str, Any]) -> bool:
    """Whether a sheet's row has a figure. It drops the last dials that got no dial beside them."""
    for previous, dial in _DIAL_AFTER.items():
        if dial not in values:
            values.pop(previous, None)
    return not _FIGURES.isdisjoint(values) or bool(values.get("estimated"))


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
