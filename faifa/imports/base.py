"""What all imports share: reading in batches, finding accounts, and storing all or nothing."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

from django.db import transaction
from django.utils import timezone

from accounts.models import Import
from accounts.searching import NO_SUCH_ACCOUNT, Known, find_accounts
from accounts.staff.authority import OUT_OF_REACH, reach_of
from common import bulk, history, locks
from common.history import Author
from common.jobs import messages
from formats.columns import Column
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.tables import UNUSED_COLUMN, Problem, Rows, read_table

BATCH = 10_000

IMPORTED = Message("imported", "", _("Imported from {file} (import {number})."))
NO_ROWS = Message("no_rows", "", _("The file has a header, but no rows under it."))
TWICE_IN_FILE = Message(
    "twice_in_file", "", _("An earlier row of this file gives other values for the same thing.")
)
DIFFERS_FROM_STORED = Message(
    "differs_from_stored",
    "E12",
    _('It was first imported as "{stored}", not "{given}". To change it, request a correction.'),
)

Row = tuple[int, dict[str, Any]]


@dataclass
class ImportResult:
    """Nothing was stored if there are `problems`, or if it was only a check."""

    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    problems: list[Problem] = field(default_factory=list)
    more_problems: int = 0
    warnings: list[Reason] = field(default_factory=list)
    stored: Import | None = None


def spell_as_stored(rows: list[Row], *columns: str) -> dict[str, Known]:
    """Give the accounts that these columns name their stored numbers, and return them."""
    cells = [(values, name) for _row, values in rows for name in columns if name in values]
    known = find_accounts({values[name] for values, name in cells})
    for values, name in cells:
        if values[name] in known:
            values[name] = known[values[name]].number
    return known


class Importer:
    """A subclass names its columns and stores a batch of rows. One instance imports one file."""

    kind: ClassVar[str]
    columns: ClassVar[tuple[Column, ...]]
    by_office: ClassVar[bool] = True  # if not, files of this kind wait for each other
    table: Rows
    batch: Import
    afresh: Callable[[], "Importer"]

    def __new__(cls, **options: Any) -> Self:
        importer = super().__new__(cls)
        importer.afresh = partial(cls, **options)
        return importer

    def __init__(self, *, author: Author, today: date) -> None:
        self.author, self.today, self.result = author, today, ImportResult()
        self.reach = reach_of(author.user, today) if author.user else None
        self.woke_accounts = False
        self.locked_offices: set[int] = set()

    def run(
        self,
        path: Path,
        *,
        name: str = "",
        check_only: bool = False,
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> ImportResult:
        """Raises `Refused` for a file that cannot be read at all.

        Two imports may lock offices in opposite orders, or add the same account. The database
        then stops one, which starts again when no other import is running.
        """
        try:
            return self._attempt(path, name, check_only, progress, alone=False)
        except Exception as error:
            if not locks.is_clash(error):
                raise
        return self.afresh()._attempt(path, name, check_only, progress, alone=True)

    def _attempt(
        self,
        path: Path,
        name: str,
        check_only: bool,
        progress: Callable[[float], None],
        alone: bool,
    ) -> ImportResult:
        result = self.result
        with self.open(path, name) as self.table, transaction.atomic():
            locks.lock(locks.IMPORTS, shared=not alone)
            if not self.by_office:
                locks.lock(f"{locks.IMPORTS} of {self.kind}")
            self.batch = Import(
                kind=self.kind,
                file_name=self.table.name[:255],
                author=self.author.name,
                user=self.author.user,
                stored_at=timezone.now(),
            )
            history.save(self.batch, self.author)
            rows: list[Row] = []
            for rows in bulk.batches(self.table, BATCH):
                self.store(rows)
                progress(self.table.fraction_read)
            self.finish()
            if not rows and not self.table.problems:
                result.warnings.append(NO_ROWS())
            result.problems = sorted(self.table.problems, key=lambda problem: problem.row)
            result.more_problems = self.table.more_problems
            result.warnings += [UNUSED_COLUMN(column=header) for header in self.unused_columns()]
            if result.problems or check_only or not (result.added or result.replaced):
                transaction.set_rollback(True)
                return result
            self.batch.added, self.batch.replaced = result.added, result.replaced
            history.save(self.batch, self.author)
            result.stored = self.batch
            if self.woke_accounts:
                messages.send("catch_up")
        return result

    def open(self, path: Path, name: str) -> AbstractContextManager[Rows]:
        return read_table(path, self.columns_to_read(), name=name)

    def columns_to_read(self) -> tuple[Column, ...]:
        """`columns`, unless the importer reads some cell further by itself."""
        return self.columns

    def unused_columns(self) -> list[str]:
        """The headers to warn of."""
        return self.table.unused

    def store(self, rows: list[Row]) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """After the last row: what needs the whole file, and marking the accounts."""

    @property
    def cause(self) -> Reason:
        return IMPORTED(file=self.batch.file_name, number=self.batch.pk)

    def refuse(self, row: int, column: str, reason: Reason) -> None:
        self.table.add_problem(row, column, reason)

    def lock_offices(self, office_ids: Iterable[int]) -> None:
        for office_id in sorted(set(office_ids) - self.locked_offices):
            locks.lock(f"{locks.IMPORTS} of office {office_id}")
            self.locked_offices.add(office_id)

    def in_reach(self, office_id: int) -> bool:
        """Whether the file may touch that office. If so, other imports there wait for this one."""
        reached = self.reach is None or office_id in self.reach.roles
        if reached and office_id not in self.locked_offices:
            self.lock_offices([office_id])
        return reached

    def with_accounts(self, rows: list[Row]) -> Iterator[tuple[int, dict[str, Any], Known]]:
        """Each row with its stored account; a row with none is a problem."""
        known = find_accounts({values["account"] for _row, values in rows})
        offices = {account.office_id for account in known.values()}
        self.lock_offices(offices & self.reach.roles.keys() if self.reach else offices)
        for row, values in rows:
            account = known.get(values["account"])
            if account is None:
                self.refuse(row, "account", NO_SUCH_ACCOUNT(account=values["account"]))
            elif not self.in_reach(account.office_id):
                self.refuse(row, "account", OUT_OF_REACH())
            else:
                yield row, values, account
