"""Counts each token's calls in the present minute, in one place for all the web processes.

PostgreSQL may serve several machines, so it keeps the counts itself, in a table that is not
logged. SQLite has one writer, for whom a read must not wait, so there each count is a small file.
"""

import fcntl
import logging
import os
import struct

from django.conf import settings
from django.db import connection

FOLDER = "api_calls"
_RECORD = struct.Struct("<qq")  # the minute, and its calls
# Here and in a file, a call that comes just after the next minute's first counts towards that one.
_COUNT = """
    INSERT INTO faifa_api_calls AS old (token, minute, calls) VALUES (%s, %s, 1)
    ON CONFLICT (token) DO UPDATE SET
        calls = CASE WHEN old.minute - excluded.minute IN (0, 1) THEN old.calls + 1 ELSE 1 END,
        minute = CASE WHEN old.minute - excluded.minute = 1 THEN old.minute ELSE excluded.minute END
    RETURNING calls
"""

log = logging.getLogger(__name__)


def count_call(digest: str, minute: int) -> int:
    """How many calls the token has made in that minute, with this one."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(_COUNT, [digest, minute])
            return int(cursor.fetchone()[0])
    try:
        return _count_in_file(digest, minute)
    except OSError as error:  # a full disk must not stop reading
        log.warning("A call to the API was not counted: %s", error.strerror)
        return 0


def _count_in_file(digest: str, minute: int) -> int:
    folder = settings.FAIFA_HOME / FOLDER
    folder.mkdir(exist_ok=True)
    file = os.open(folder / digest, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(file, fcntl.LOCK_EX)  # until it is closed, or its process dies
        counted, calls = _RECORD.unpack(os.read(file, _RECORD.size).ljust(_RECORD.size, b"\0"))
        if counted - minute not in (0, 1):
            counted, calls = minute, 0
        os.pwrite(file, _RECORD.pack(counted, calls + 1), 0)
        return int(calls + 1)
    finally:
        os.close(file)
