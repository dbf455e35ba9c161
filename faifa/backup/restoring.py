"""Restores a backup into an empty database: all of it, or nothing."""

import base64
import hashlib
import os
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import msgspec
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from billing.models import Bill
from common import bulk
from faifa import migrating
from faifa.backup import archive, database, encryption, passphrases
from faifa.backup.archive import Manifest, Table
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from service.collecting.brakes import pause_after_restore

ROWS_AT_ONCE = 2000
NOT_EMPTY = Message(
    "restore_not_empty",
    "",
    _(
        "A backup is restored only into an empty database, before `faifa migrate`. "
        "Point FAIFA_HOME or DATABASE_URL at a new one."
    ),
)
FILE_IN_THE_WAY = Message(
    "restore_file_in_the_way",
    "",
    _("{path} differs from the backup's file of that name. Move it away first."),
)
# From JSON to what both databases take. Moments are in UTC, with or without the mark.
_READERS: dict[str, Callable[[Any], Any]] = {
    "DateTimeField": lambda text: str(datetime.fromisoformat(text).replace(tzinfo=None)),
    "BinaryField": base64.b64decode,
}


def restore(
    *,
    path: Path,
    last_bill: int = 0,
    progress: Callable[[float], None],
    passphrase: str | None = None,
) -> Manifest:
    """Builds the tables as they were, loads them, and upgrades them, in one transaction.

    New bills are numbered after `last_bill`, the id of the last one issued since the backup.
    """
    with path.open("rb") as file, ExitStack() as undo:
        zipped, manifest = archive.opened(_plain(file, path, passphrase))
        # SQLite's schema can change inside a transaction only if its checks were off before it.
        with connection.constraint_checks_disabled(), transaction.atomic():
            if connection.introspection.table_names():
                raise Refused(NOT_EMPTY())
            _load(zipped, manifest, progress)
            call_command("migrate", verbosity=0, skip_checks=True)
            database.continue_after(Bill, last_bill)
            pause_after_restore(timezone.localdate(manifest.made_at), timezone.localdate())
            for name in manifest.uploads:
                _put_upload(zipped, name, undo)
        undo.pop_all()
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE" if connection.vendor == "postgresql" else "PRAGMA optimize")
    return manifest


def _plain(file: IO[bytes], path: Path, passphrase: str | None) -> IO[bytes]:
    if not encryption.is_encrypted(file):
        if path.suffix.lower() == passphrases.ENDING:  # anybody could have put it there
            raise Refused(archive.DAMAGED())
        return file
    if passphrase is None:
        raise Refused(passphrases.NEEDED(variable=passphrases.VARIABLE))
    return encryption.decrypted(file, passphrase)


def _after_a_step(action: str, *about: Any) -> None:
    """PostgreSQL alters no table while a check on rows that a migration added is put off."""
    if action == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()


def _load(zipped: zipfile.ZipFile, manifest: Manifest, progress: Callable[[float], None]) -> None:
    executor, recorded = MigrationExecutor(connection, _after_a_step), set(manifest.migrations)
    graph = executor.loader.graph
    if not recorded <= graph.nodes.keys():
        raise Refused(archive.TOO_NEW())
    steps = executor.migration_plan(graph.leaf_nodes())
    plan = [step for step in steps if (step[0].app_label, step[0].name) in recorded]
    migrating.shorten(plan)
    stored, done = database.tables_in(executor.migrate(None, plan)), 0
    if stored.keys() != manifest.tables.keys():
        raise Refused(archive.DAMAGED())
    with connection.cursor() as cursor:
        for name in stored:  # the rows that migrations add are in the backup too
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
    for name, table in manifest.tables.items():
        with zipped.open(archive.table_entry(name)) as entry:
            for rows in bulk.batches(_rows(entry, table, stored[name]), ROWS_AT_ONCE):
                bulk.insert(stored[name], table.columns, rows)
                done += len(rows)
                progress(done / manifest.rows)
        database.continue_after(stored[name], table.last_id)
    connection.check_constraints()


def _rows(entry: IO[bytes], table: Table, model: Any) -> Iterator[list[Any]]:
    kinds = {field.column: field.get_internal_type() for field in model._meta.local_concrete_fields}
    if kinds.keys() != set(table.columns):
        raise Refused(archive.DAMAGED())
    readers = [(i, _READERS[kinds[c]]) for i, c in enumerate(table.columns) if kinds[c] in _READERS]
    decode, count = msgspec.json.Decoder(list).decode, 0
    for line in entry:
        try:
            row = decode(line)
            for index, read in readers:
                row[index] = row[index] if row[index] is None else read(row[index])
        except (msgspec.MsgspecError, ValueError, TypeError, IndexError):
            raise Refused(archive.DAMAGED()) from None
        count += 1
        yield row
    if count != table.rows:
        raise Refused(archive.DAMAGED())


def _put_upload(zipped: zipfile.ZipFile, name: str, undo: ExitStack) -> None:
    """The same file may be there already, as after a move to PostgreSQL on the same machine."""
    target = Path(settings.MEDIA_ROOT) / name
    with zipped.open(archive.upload_entry(name)) as entry:
        if target.exists():
            with target.open("rb") as present:
                if _digest(present) != _digest(entry):
                    raise Refused(FILE_IN_THE_WAY(path=target))
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(".restoring")
        for written in (draft, target):
            undo.callback(written.unlink, missing_ok=True)
        draft.touch(settings.FILE_UPLOAD_PERMISSIONS)
        with draft.open("wb") as file:
            shutil.copyfileobj(entry, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


def _digest(file: Any) -> bytes:
    return hashlib.file_digest(file, "sha256").digest()
