"""Tells the layers above about rows that were written in bulk, for which Django sends no signal."""

from typing import Any

from django.db.models import QuerySet
from django.dispatch import Signal

ADDED, CHANGED, REMOVED = "added", "changed", "removed"
ISSUED, CANCELLED = "issued", "cancelled"

announced = Signal()


def announce(rows: QuerySet[Any, Any], change: str) -> None:
    """Call it in the transaction that makes the change, while `rows` still finds the rows."""
    announced.send(rows.model, rows=rows, change=change)
