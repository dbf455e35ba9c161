"""Where a backup's passphrase comes from. Never from the command line, which other users see."""

import os
from pathlib import Path

from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

VARIABLE = "FAIFA_BACKUP_PASSPHRASE"
ENDING = ".age"  # a file of such a name is never plain
SHORTEST, LONGEST = 12, 1000

NEEDED = Message(
    "backup_needs_passphrase",
    "",
    _("An encrypted backup needs a passphrase. Give --passphrase-file, or set {variable}."),
)
# It does not repeat the name, which may be the passphrase itself, typed in the wrong place.
UNREADABLE = Message(
    "backup_passphrase_unreadable",
    "",
    _("--passphrase-file takes the name of a file that holds the passphrase. It cannot be read."),
)
NOT_A_LINE = Message(
    "backup_passphrase_not_a_line",
    "",
    _("The passphrase in {source} must be one line of UTF-8 text, of 1 to {most:number} bytes."),
)
TOO_SHORT = Message(
    "backup_passphrase_short", "", _("The passphrase needs {least:number} characters or more.")
)


def given(file: Path | None) -> str | None:
    """The file's, or else the environment's. An empty one is an error, and never a plain backup."""
    if file is not None:
        try:
            with file.open("rb") as opened:
                return _line(opened.read(2 * LONGEST), source=str(file))
        except OSError:
            raise Refused(UNREADABLE()) from None
    if VARIABLE in os.environ:
        return _line(os.fsencode(os.environ[VARIABLE]), source=VARIABLE)
    return None


def _line(content: bytes, source: str) -> str:
    try:
        lines = content.decode("utf-8-sig").rstrip("\r\n").splitlines()
    except UnicodeDecodeError:
        lines = []
    if len(lines) != 1 or len(lines[0].encode()) > LONGEST:
        raise Refused(NOT_A_LINE(source=source, most=LONGEST))
    return lines[0]


def check_for_new_backup(path: Path, passphrase: str | None) -> None:
    if passphrase is None:
        if path.suffix.lower() == ENDING:
            raise Refused(NEEDED(variable=VARIABLE))
    elif len(passphrase.strip()) < SHORTEST:
        raise Refused(TOO_SHORT(least=SHORTEST))
