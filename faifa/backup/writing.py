"""Makes a backup while the product runs."""

import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import nullcontext
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import msgspec
from django.conf import settings
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

from faifa.backup import archive, database, encryption, passphrases
from faifa.backup.archive import Manifest, Table
from faifa.schema import OUT_OF_DATE
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

ROWS_AT_ONCE = 500
LEFT_EMPTY = {"django_session"}  # whoever reads a backup must not be able to sign in with it
EXISTS = Message("backup_exists", "", _("{path} exists already. Give the backup a new name."))
_ENCODER = msgspec.json.Encoder(uuid_format="hex")


def back_up(
    *, path: Path, now: datetime, progress: Callable[[float], None], passphrase: str | None = None
) -> tuple[Manifest, list[str]]:
    """The file appears only when it is whole. Also returns the attachments that were not found."""
    if path.exists():
        raise Refused(EXISTS(path=path))
    passphrases.check_for_new_backup(path, passphrase)
    try:
        # Only its owner can read a temporary file, and the backup keeps that.
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.") as draft:
            output = encryption.encrypting(draft, passphrase) if passphrase else nullcontext(draft)
            with (
                output as to,
                zipfile.ZipFile(to, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
            ):
                result = _write(zipped, now, progress)
            draft.flush()
            os.fsync(draft.fileno())
            os.replace(draft.name, path)
            Path(draft.name).touch()  # for the `with` to delete
    except OSError as error:
        if not error.filename or Path(error.filename).name.startswith(f".{path.name}."):
            error.filename = str(path)
        raise
    return result


def _write(
    zipped: zipfile.ZipFile, now: datetime, progress: Callable[[float], None]
) -> tuple[Manifest, list[str]]:
    with database.snapshot():
        # The tables as they are, so that it also works between an upgrade and its `migrate`.
        loader = MigrationLoader(connection)
        applied = sorted(loader.applied_migrations)
        if not applied:
            raise Refused(OUT_OF_DATE())
        if not loader.graph.nodes.keys() >= set(applied):
            raise Refused(archive.TOO_NEW())
        stored, tables = database.tables_in(loader.project_state(applied)), {}
        for name, model in sorted(stored.items()):
            tables[name] = _write_table(zipped, model)
            progress(len(tables) / len(stored))
        needed = {name for model in stored.values() for name in _files_of(model)}
    # A file is saved before its row is committed, so all that the snapshot names are there now.
    uploads = _write_uploads(zipped)
    # Unless its row has let go of it since, as a finished audit does.
    needed &= {name for model in stored.values() for name in _files_of(model)}
    manifest = Manifest(archive.FORMAT, version("faifa"), now, applied, tables, uploads)
    zipped.writestr(archive.MANIFEST, msgspec.json.format(_ENCODER.encode(manifest)))
    return manifest, sorted(needed.difference(uploads))


def _write_table(zipped: zipfile.ZipFile, model: Any) -> Table:
    name, quote = model._meta.db_table, connection.ops.quote_name
    columns, count = [field.column for field in model._meta.local_concrete_fields], 0
    with (
        zipped.open(archive.table_entry(name), "w", force_zip64=True) as entry,
        connection.chunked_cursor() as cursor,
    ):
        cursor.execute(f"SELECT {', '.join(map(quote, columns))} FROM {quote(name)}")
        while name not in LEFT_EMPTY and (rows := cursor.fetchmany(ROWS_AT_ONCE)):
            entry.write(_ENCODER.encode_lines(rows))
            count += len(rows)
    return Table(columns, count, database.last_id(model))


def _files_of(model: Any) -> list[str]:
    fields = [field.name for field in model._meta.fields if isinstance(field, models.FileField)]
    rows = model._base_manager
    return [name for field in fields for name in rows.values_list(field, flat=True) if name]


def _write_uploads(zipped: zipfile.ZipFile) -> list[str]:
    root, names = Path(settings.MEDIA_ROOT), []
    for path in root.rglob("*"):
        name = path.relative_to(root).as_posix()
        try:
            file = path.open("rb")
        except (FileNotFoundError, IsADirectoryError):  # a job has just finished with its file
            continue
        with file, zipped.open(archive.upload_entry(name), "w", force_zip64=True) as entry:
            shutil.copyfileobj(file, entry)
        names.append(name)
    return names
