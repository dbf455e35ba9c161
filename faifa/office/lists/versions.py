"""A list whose rows have a page of their history.

`SimpleHistoryAdmin` falls back on the history when `get_queryset` does not find a row, which would
show another office's. And its page of one version saves that version on a POST, even with the
button hidden. So the first is guarded here, and the second has no address.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern
from django.utils.translation import gettext
from simple_history.admin import SimpleHistoryAdmin

from common import history
from faifa.office.lists.columns import Listed, as_text
from faifa.office.lists.read_only import ReadOnlyList


class ListWithVersions(ReadOnlyList, SimpleHistoryAdmin):  # type: ignore[misc]
    versioned: Sequence[Listed]  # what is compared from one version to the next

    object_history_template = "office/lists/history.html"

    def get_urls(self) -> list[URLPattern]:
        return [
            *super().get_urls(),
            self.url("<int:object_id>/history/", self.history_view, "history"),
        ]

    def history_address(self, row: Any) -> str:
        return self.address("history", row.pk)

    def history_view(self, request: Any, object_id: Any, extra_context: Any = None) -> HttpResponse:
        get_object_or_404(self.get_queryset(request), pk=object_id)
        return super().history_view(request, str(object_id), {"list": self})

    def history_view_title(self, request: Any, obj: Any) -> str:
        return f"{gettext('History')}: {self.name_of(obj)}"

    def name_of(self, row: Any) -> str:
        return str(row)

    def get_history_queryset(self, *arguments: Any) -> QuerySet[Any]:
        """By id, which a clock that was put back cannot disorder."""
        versions: QuerySet[Any] = super().get_history_queryset(*arguments)
        return versions.order_by("-history_id")

    def set_history_delta_changes(self, request: Any, versions: Any) -> None:
        """Gives each version its author and reasons, and each value that it changed."""
        every, shown = versions.paginator.object_list, list(versions)
        earlier = list(every[versions.start_index() : versions.end_index() + 1])
        for version, before in zip_longest(shown, earlier):
            version.why, version.differences = history.why(version), []
            for column in self.versioned:
                old, new = column.value(before) if before else None, column.value(version)
                if as_text(old) != as_text(new):
                    change = (column.short_description, old and as_text(old), as_text(new))
                    version.differences.append(change)
