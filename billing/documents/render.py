"""Has Typst make a PDF. Data goes in as JSON, never as markup, so anybody's text stays text."""

import json
import logging
import re
import subprocess
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from threading import BoundedSemaphore
from typing import Any

from django.conf import settings
from django.utils.translation import gettext

from common.texts import language
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

Sheet = dict[str, Any]

MOST_AT_ONCE = 2  # for each web process or job
SECONDS_TO_WAIT = 10
SECONDS_TO_RUN = 120
TYPESETTER = Path(__file__).with_name("typesetter.py")

BUSY = Message("pdf_busy", "", _("Other PDFs are being made. Try again in a minute."))
TOO_SLOW = Message(
    "pdf_too_slow",
    "",
    _("The PDF was not ready in {seconds} seconds. Try again when the server is less busy."),
)
FAILED = Message(
    "pdf_failed",
    "",
    _("The PDF could not be made; the server may be short of memory. Its log has the cause."),
)

# Anything but ASCII, Thai and the signs of our own wording, which the shipped font has.
_UNUSUAL = re.compile("[^\n -~\u0e01-\u0e3a\u0e3f-\u0e5b×÷−–·]")
_turns = BoundedSemaphore(MOST_AT_ONCE)
_known_printable: set[str] = set()
logger = logging.getLogger(__name__)


def render(layout: str, title: str, sheets: list[Sheet]) -> bytes:
    """One PDF in the active language, with each sheet starting on a new page."""
    return _run(**_job(layout, title, sheets), tags=True)


def render_many(layout: str, title: str, batches: Iterable[list[Sheet]]) -> Iterator[bytes]:
    """A PDF for each batch, in order, made side by side. For jobs and commands, not for pages.

    They are for paper, so they lack the tags that screen readers use.
    """
    with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
        waiting: deque[Future[bytes]] = deque()
        for sheets in batches:
            waiting.append(pool.submit(_typeset, _job(layout, title, sheets) | {"tags": False}))
            if len(waiting) > MOST_AT_ONCE:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _job(layout: str, title: str, sheets: list[Sheet]) -> dict[str, object]:
    content = {
        "title": title,
        "language": language(),
        "issuer": settings.FAIFA_ISSUER_NAME,
        "sheets": _marked(sheets),
    }
    data = json.dumps(content, ensure_ascii=False)
    return {
        "layout": str(Path(__file__).with_name(f"{layout}.typ")),
        "data": data,
        "system_fonts": bool(_UNUSUAL.search(data)),  # finding them takes time
    }


def _marked(sheets: list[Sheet]) -> list[Sheet]:
    """Says so beside each name or address that has boxes, since a letter has no page to say it."""
    lacking = unprintable("".join(sheet["name"] + sheet["address"] for sheet in sheets))
    text = gettext("Some letters of this name or address cannot be printed.")
    return [
        sheet | {"boxes": text if lacking.intersection(sheet["name"] + sheet["address"]) else None}
        for sheet in sheets
    ]


def unprintable(text: str) -> set[str]:
    """Its characters that neither the shipped font nor any of the system's has."""
    doubtful = set(_UNUSUAL.findall(text)) - _known_printable
    if not doubtful:
        return set()
    lacking = set(_run(characters="".join(sorted(doubtful)), system_fonts=True).decode())
    _known_printable.update(doubtful - lacking)
    return lacking


def _run(**job: object) -> bytes:
    if not _turns.acquire(timeout=SECONDS_TO_WAIT):
        raise Refused(BUSY())
    try:
        return _typeset(job)
    finally:
        _turns.release()


def _typeset(job: dict[str, object]) -> bytes:
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(TYPESETTER)],
            input=json.dumps(job | {"fonts": str(settings.FAIFA_FONTS)}).encode(),
            capture_output=True,
            timeout=SECONDS_TO_RUN,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Refused(TOO_SLOW(seconds=SECONDS_TO_RUN)) from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace")
        logger.error("Typst ended with status %s: %s", done.returncode, cause)
        raise Refused(FAILED())
    return done.stdout
