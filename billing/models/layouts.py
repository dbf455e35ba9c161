"""What many bills have in common, stored once. See `billing.rules.packed_detail`."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from django.db import models

from billing.rules import packed_detail
from billing.rules.bill import Detail
from billing.rules.packed_detail import LAYOUT, Layout
from common.fields import StoredField


class BillLayout(models.Model):
    """It never changes. Two closes may each store the same one, so neither waits for the other."""

    key = models.CharField(max_length=16)
    text = models.TextField()

    class Meta:
        indexes = (models.Index(fields=("key",), name="layout_by_key"),)

    def __str__(self) -> str:
        return self.key


def keep(layouts: Mapping[str, str]) -> None:
    """In the transaction that stores the bills that name them."""
    stored = set(BillLayout.objects.filter(key__among=layouts).values_list("key", "text"))
    BillLayout.objects.bulk_create(
        BillLayout(key=key, text=text) for key, text in layouts.items() if (key, text) not in stored
    )


@lru_cache(4096)
def layout_of(key: str) -> Layout:
    for text in BillLayout.objects.filter(key=key).values_list("text", flat=True):
        if packed_detail.key_of(text) == key:
            return LAYOUT.loads(text)
    raise KeyError(f"bills' layout {key} is missing or damaged")


def detail_in(text: str) -> Detail:
    return packed_detail.unpack(text, layout_of)


class DetailField(StoredField):
    """It also reads the packed form, which `billing.issuing` writes."""

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> Any:
        return None if value is None else detail_in(value)
