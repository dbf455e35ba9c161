"""Runs Typst. Data goes in as JSON and is never read as markup, so anybody's text stays text."""

import json
from pathlib import Path
from typing import Any

import typst
from django.conf import settings
from django.utils.translation import get_language

Sheet = dict[str, Any]


def language() -> str:
    return (get_language() or "en")[:2]


def render(layout: str, title: str, sheets: list[Sheet]) -> bytes:
    """One PDF in the active language, with each sheet starting on a new page."""
    data = {
        "title": title,
        "language": language(),
        "issuer": settings.FAIFA_ISSUER_NAME,
        "sheets": sheets,
    }
    pdf = typst.compile(
        str(Path(__file__).with_name(f"{layout}.typ")),
        font_paths=[str(settings.FAIFA_FONTS)],
        ignore_system_fonts=True,
        sys_inputs={"data": json.dumps(data, ensure_ascii=False)},
    )
    assert isinstance(pdf, bytes)
    return pdf
