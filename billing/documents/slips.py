"""A plain document for the counter: a request's slip, a declaration or a statement."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from accounts.models import Office
from billing.documents.render import render


@dataclass(frozen=True)
class Table:
    """Its header is repeated on each page."""

    header: Sequence[object]
    rows: Sequence[Sequence[object]]
    total: Sequence[object] = ()  # a last row, in bold
    text_columns: int = 1  # these come first; the rest are figures, set to the right
    wide_column: int = 0  # it takes the room that is left; any but the first is for running text


def slip_pdf(
    title: object,
    office: Office,
    rows: Sequence[tuple[object, object]] = (),
    paragraphs: Sequence[object] = (),
    signatures: Sequence[object] = (),
    *,
    table: Table | None = None,
    closing: Sequence[object] = (),
) -> bytes:
    """Prints `rows` of (label, value), `paragraphs`, `table`, `closing` and lines to sign on.

    An empty value prints as a line to write on. It is in the active language.
    """
    fields = [_texts(row) for row in rows]
    sheet = {
        "title": str(title),
        "office": office.name,
        "rows": fields,
        "paragraphs": _texts(paragraphs),
        "table": table and _table(table),
        "closing": _texts(closing),
        "signatures": _texts(signatures),
        "date": _("Date"),
        "name": "".join(value for _label, value in fields),  # checked against the fonts
        "address": "",
    }
    return render("slip", str(title), [sheet])


def _table(table: Table) -> dict[str, object]:
    return {
        "header": _texts(table.header),
        "rows": [_texts(row) for row in table.rows],
        "total": _texts(table.total),
        "text_columns": table.text_columns,
        "wide_column": table.wide_column,
    }


def _texts(values: Sequence[object]) -> list[str]:
    return ["" if value is None else str(value) for value in values]
