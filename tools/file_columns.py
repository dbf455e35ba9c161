"""Writes the column tables of docs/files.md from the imports' declarations.

python -m tools.file_columns
"""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import django

from formats.columns import Column
from formats.headers import THAI_HEADERS

PAGE = Path(__file__).resolve().parent.parent / "docs/files.md"
_TABLE = re.compile(r"(<!-- columns: (\w+) -->\n).*?(<!-- end -->)", re.S)


def _holds(column: Column) -> str:
    if column.choices:
        return ", ".join(f"`{choice}`" for choice in column.choices)
    return {
        "text": f"text, up to {column.length} characters",
        "account": "account number",
        "number": f"number, up to {column.places} decimals",
        "whole": "whole number",
    }.get(column.kind, column.kind)


def _table(columns: Sequence[Column]) -> str:
    lines = ["| column | meaning | holds | other headers |", "|---|---|---|---|"]
    for column in columns:
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        others = ", ".join((*THAI_HEADERS.get(column.name, ()), *column.aliases))
        lines.append(f"| {name} | {column.label} | {_holds(column)} | {others} |")
    return "\n" + "\n".join(lines) + "\n\n"


def with_tables(page: str) -> str:
    from faifa.imports.kinds import IMPORTERS

    return _TABLE.sub(lambda m: m[1] + _table(IMPORTERS[m[2]].columns) + m[3], page)


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "faifa.settings")
    django.setup()
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
