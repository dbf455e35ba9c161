"""Pages that start from a row and not from a number, so the last costs no more than the first."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet


class RowPage(NamedTuple):
    rows: list[Any]
    before: int | None  # the id of the row that the previous page ends before, if there is one
    after: int | None


def page_beside(
    rows: QuerySet[Any], ordering: Sequence[str], size: int, *, edge: Any, backward: bool
) -> RowPage:
    """The rows after `edge`, or before it. `ordering` is an index's, and ends in a unique field."""
    if edge is None:
        found = list(rows.order_by(*ordering)[: size + 1])
        return RowPage(found[:size], None, found[size - 1].pk if len(found) > size else None)
    if not backward:
        found = _following(rows, ordering, edge, size + 1)
        after = found[size - 1].pk if len(found) > size else None
        return RowPage(found[:size], found[0].pk if found else edge.pk, after)
    reverse = [name[1:] if name.startswith("-") else f"-{name}" for name in ordering]
    found = _following(rows, reverse, edge, size + 1)
    if len(found) <= size:
        return page_beside(rows, ordering, size, edge=None, backward=False)
    return RowPage(found[:size][::-1], found[size - 1].pk, found[0].pk)


def _following(rows: QuerySet[Any], ordering: Sequence[str], edge: Any, most: int) -> list[Any]:
    """A query for each field, the last first: joined by OR, they could not use the index."""
    names = [name.removeprefix("-") for name in ordering]
    found: list[Any] = []
    for at in reversed(range(len(names))):
        wanted = {name: getattr(edge, name) for name in names[:at]}
        beyond = "lt" if ordering[at].startswith("-") else "gt"
        wanted[f"{names[at]}__{beyond}"] = getattr(edge, names[at])
        found += rows.filter(**wanted).order_by(*ordering)[: most - len(found)]
        if len(found) == most:
            break
    return found
