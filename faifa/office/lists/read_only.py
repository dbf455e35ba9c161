"""What every list shares. It has no page that adds, changes or deletes, and takes no POST."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

from django.contrib import admin
from django.contrib.admin.views.main import ChangeList
from django.db.models import Count, Q, QuerySet, Sum, Value
from django.http import FileResponse, HttpResponseBase
from django.urls import URLPattern, path, reverse
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe
from django_stubs_ext import StrOrPromise

from accounts import searching
from accounts.models import Account
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.lists.columns import Listed, as_text
from faifa.office.lists.filtering import Filters
from faifa.office.lists.paging import page_beside
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.menu import has_a_post
from faifa.office.paging import PAGE_SIZE
from faifa.office.rendering import escaped
from faifa.office.views import OfficeRequest, staff_view

MOST_SUMMED = 2000  # rows that a page adds up itself: more than a route has


class Results(ChangeList):
    """Django's own counts every row, sorts by any column, and filters by any lookup."""

    model_admin: "ReadOnlyList"

    def get_queryset(self, request: Any, exclude_parameters: Any = None) -> QuerySet[Any]:
        self.form = self.model_admin.filters(request)
        self.matches = self.model_admin.matches(request, self.form)
        return self.model_admin.rows_of(self.matches)

    def get_results(self, request: Any) -> None:
        listing, rows = self.model_admin, self.queryset
        ids = listing.some_ids(self.matches, MOST_SUMMED + 1)
        self.result_count, self.is_many = min(len(ids), MOST_SUMMED), len(ids) > MOST_SUMMED
        if not self.is_many:  # so that a rare value is searched for only once
            rows = self.model._default_manager.filter(pk__among=ids)
            self.totals = list(listing.totals_on_page(rows))
        key = request.GET.get("before") or request.GET.get("after", "")
        known = key.isascii() and key.isdecimal() and len(key) < 19
        self.page = page_beside(
            rows.only("pk"),  # many may be sorted to find a page of them
            listing.ordering,
            self.list_per_page,
            edge=self.root_queryset.filter(pk=key).first() if known else None,
            backward="before" in request.GET,
        )
        shown = self.model._default_manager.filter(pk__among=[row.pk for row in self.page.rows])
        self.result_list = list(listing.with_details(request, shown).order_by(*listing.ordering))

    def headings(self) -> list[tuple[StrOrPromise, str]]:
        columns = self.model_admin.list_display
        return [(each.short_description, "num" * (each.style == "num")) for each in columns]

    def table(self) -> Iterator[tuple[SafeString, str]]:
        """Each row's cells, and the address of its history."""
        columns = self.model_admin.list_display
        for row in self.result_list:
            cells = [f'<td class="{each.style}">{escaped(each(row))}</td>' for each in columns]
            yield SafeString("".join(cells)), self.model_admin.history_address(row)


class ReadOnlyList(admin.ModelAdmin[Any]):
    slug: str
    title: StrOrPromise
    filters: type[Filters]
    columns: Sequence[Listed]
    ordering: ClassVar[tuple[str, ...]]
    office_path = "account__office"  # from a row to the office that may see it
    sums_by: ClassVar[dict[str, Listed]]  # the groups of the workbook of sums, by lookup
    # Rows that must not be added to each other are in different parts.
    parts: ClassVar[dict[StrOrPromise, Q]] = {_("Total"): Q()}

    actions = None
    list_per_page = PAGE_SIZE
    change_list_template = "office/lists/list.html"

    @property
    def list_display(self) -> list[Listed]:  # type: ignore[override]
        return [column for column in self.columns if column.on_page]

    def with_details(self, request: OfficeRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
        """Joins what the columns show."""
        raise NotImplementedError

    def history_address(self, row: Any) -> str:
        raise NotImplementedError

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return has_a_post(request.reach)

    def has_add_permission(self, request: Any) -> bool:
        return False

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        return [self.url("", self.list_view, "changelist")]

    def url(self, rest: str, view: Callable[..., Any], name: str) -> URLPattern:
        guarded = staff_view(require_safe(view))
        return path(f"{self.slug}/{rest}", guarded, name=self._url_name(name))

    def address(self, name: str = "changelist", *arguments: object) -> str:
        return reverse(f"admin:{self._url_name(name)}", args=arguments)

    def _url_name(self, name: str) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_{name}"

    def get_changelist(self, request: Any, **options: Any) -> type[ChangeList]:
        return Results

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        rows: QuerySet[Any] = request.reach.restrict(self.model.objects.all(), self.office_path)
        return rows

    def matches(self, request: OfficeRequest, form: Filters) -> QuerySet[Any]:
        """What the filters find, which in most lists are the rows themselves."""
        return self.narrowed(request, self.get_queryset(request), form)

    def rows_of(self, matches: QuerySet[Any]) -> QuerySet[Any]:
        return matches

    def some_ids(self, matches: QuerySet[Any], most: int) -> list[int]:
        """Of any `most` rows, or of all if there are fewer."""
        return list(self.rows_of(matches).order_by().values_list("pk", flat=True)[:most])

    def narrowed(self, request: OfficeRequest, rows: QuerySet[Any], form: Filters) -> QuerySet[Any]:
        if not form.is_valid():
            return rows.none()
        if text := form.cleaned_data["q"]:
            rows = rows.filter(self.having(request, text))
        return rows.filter(*form.conditions())

    def having(self, request: OfficeRequest, text: str) -> Q:
        """The rows that a search finds: those of the accounts that the search box would find."""
        accounts = request.reach.restrict(Account.objects.all())
        return Q(account__in=searching.matching(accounts, text))

    def list_view(self, request: OfficeRequest) -> HttpResponseBase:
        wants_sums = request.GET.get("export") == "sums"
        if (wants_sums or wants_workbook(request)) and self.has_view_permission(request):
            form = self.filters(request)
            if form.is_valid():
                rows = self.rows_of(self.matches(request, form))
                leave_to_a_job_if_many(rows)
                return self._sums(rows) if wants_sums else self._workbook(request, rows)
        tabs = self.admin_site._registry.values()
        return self.changelist_view(request, {"title": self.title, "tabs": tabs})

    def _workbook(self, request: OfficeRequest, rows: QuerySet[Any]) -> FileResponse:
        every = self.with_details(request, rows).order_by(*self.ordering).iterator(2000)
        header = [column.short_description for column in self.columns]
        cells = ([column.value(row) for column in self.columns] for row in every)
        return workbook_response(str(self.title), header, cells)

    def _sums(self, rows: QuerySet[Any]) -> FileResponse:
        groups, summed = self.sums_by.values(), [each for each in self.columns if each.summed]
        header = [column.short_description for column in (*groups, *summed)]
        header.insert(len(groups), _("How many"))
        table = []
        for name, part in self.parts.items():
            grouped = rows.filter(part).values_list(*self.sums_by).order_by(*self.sums_by)
            found = list(grouped.annotate(**_aggregates(summed)))
            for row in found:
                group = [each.worded(value) for each, value in zip(groups, row, strict=False)]
                table.append([*group, *row[len(groups) :]])
            if found:
                totals = [sum(figures) for figures in list(zip(*found, strict=True))[len(groups) :]]
                table.append([str(name), *[""] * (len(groups) - 1), *totals])
        return workbook_response(f"{_('Sums')} {self.title}", header, table)

    def totals_on_page(self, rows: QuerySet[Any]) -> Iterator[tuple[StrOrPromise, int, list[str]]]:
        """Each part that has rows: its name, its count, and a text under each further column."""
        summed = [column for column in self.list_display if column.summed]
        parts = {f"part{at}": part or Value(True) for at, part in enumerate(self.parts.values())}
        found = list(rows.order_by().values(**parts).annotate(**_aggregates(summed)))
        for key, name in zip(parts, self.parts, strict=True):
            for totals in (each for each in found if each[key] and each["rows"]):
                sums = [
                    as_text(totals[f"sum_{column.source}"]) if column.summed else ""
                    for column in self.list_display
                ]
                yield name, totals["rows"], sums[2:]


def _aggregates(summed: Sequence[Listed]) -> dict[str, Any]:
    return {"rows": Count("pk")} | {f"sum_{c.source}": Sum(str(c.source)) for c in summed}
