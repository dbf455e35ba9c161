"""The archive: a ZIP file with a manifest, a JSON array per row of each table, and the uploads.

Rows hold the database's own values, so nothing in an archive depends on today's Python classes.
"""

import zipfile
import zlib
from datetime import datetime
from pathlib import PurePosixPath
from typing import IO

import msgspec

from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

FORMAT = 1
MANIFEST = "manifest.json"
# What `zipfile` and `msgspec` raise over wrong bytes.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, msgspec.MsgspecError),
    *(EOFError, KeyError, OSError, RuntimeError, ValueError),
)

DAMAGED = Message(
    "backup_damaged",
    "",
    _("The file is damaged, incomplete or not a Faifa backup. Nothing was restored."),
)
TOO_NEW = Message(
    "backup_too_new", "", _("This comes from a later release of Faifa. Upgrade Faifa first.")
)


class Table(msgspec.Struct):
    columns: list[str]
    rows: int
    last_id: int  # the highest ever handed out, which may be above any that is stored


class Manifest(msgspec.Struct):
    format: int
    release: str
    made_at: datetime
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
    uploads: list[str]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def table_entry(table: str) -> str:
    return f"tables/{table}.jsonl"


def upload_entry(name: str) -> str:
    return f"uploads/{name}"


def opened(file: IO[bytes]) -> tuple[zipfile.ZipFile, Manifest]:
    try:
        zipped = zipfile.ZipFile(file)
    except DAMAGE:
        raise Refused(DAMAGED()) from None
    return zipped, checked_manifest(zipped)


def checked_manifest(archive: zipfile.ZipFile) -> Manifest:
    """Reads the whole archive against its checksums."""
    try:
        text = archive.read(MANIFEST)
        if msgspec.json.decode(text, type=dict).get("format", FORMAT) != FORMAT:
            raise Refused(TOO_NEW())
        manifest = msgspec.json.decode(text, type=Manifest)
        listed = [
            MANIFEST,
            *map(table_entry, manifest.tables),
            *map(upload_entry, manifest.uploads),
        ]
        whole = sorted(listed) == sorted(archive.namelist()) and archive.testzip() is None
    except DAMAGE:
        whole = False
    if not whole or not all(map(_stays_inside, manifest.uploads)):
        raise Refused(DAMAGED())
    return manifest


def _stays_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts
