"""Meter readers and their routes, for managers and administrators."""

from collections import defaultdict

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.models import Post, Route, RouteReader
from accounts.rules.roles import MANAGER, READER
from accounts.staff import readers
from accounts.staff.authority import NEEDS_ROLE, posts_on
from faifa.office.paging import paged
from faifa.office.setup.editing import changes, pressed
from faifa.office.views import OfficeRequest, staff_view
from formats.reasons import Refused


def _posts(request: OfficeRequest) -> QuerySet[Post]:
    offices = readers.offices_managed(request.reach)
    if not offices:
        raise Refused(NEEDS_ROLE(role=MANAGER))
    posts = posts_on(request.today).filter(role=READER, office__among=offices)
    return posts.select_related("user", "office")


@staff_view
def reader_list(request: OfficeRequest) -> HttpResponse:
    page = paged(request, _posts(request).order_by("office__code", "user__username", "pk"))
    given = RouteReader.objects.filter(user__in=[post.user_id for post in page])
    codes = defaultdict(list)
    for user, office, code in given.values_list("user", "route__office", "route__code"):
        codes[user, office].append(code)
    rows = [(post, sorted(codes[post.user_id, post.office_id])) for post in page]
    context = {"title": _("Meter readers"), "page": page, "rows": rows}
    return render(request, "office/setup/readers.html", context)


@staff_view
def reader_routes(request: OfficeRequest, pk: int) -> HttpResponse:
    post = get_object_or_404(_posts(request), pk=pk)
    of_office = Route.objects.filter(office=post.office).select_related("office")
    routes = list(of_office.order_by("reading_day", "code"))
    if request.method == "POST":
        pressed(request, lambda: _change(request, post, routes))
        return redirect("office:reader_routes", pk)
    walkers = defaultdict(list)
    for row in RouteReader.objects.filter(route__office=post.office).select_related("user"):
        walkers[row.route_id].append(row.user)
    context = {
        "post": post,
        "rows": [(route, post.user in walkers[route.pk], walkers[route.pk]) for route in routes],
        "changes": changes(RouteReader.history.filter(user=post.user, route__in=of_office)),
    }
    return render(request, "office/setup/reader_routes.html", context)


@transaction.atomic
def _change(request: OfficeRequest, post: Post, routes: list[Route]) -> None:
    """Only the ticks that this user changed, so that another manager's are kept."""
    before, after = set(request.POST.getlist("had")), set(request.POST.getlist("route"))
    for act, ids in ((readers.take_routes, before - after), (readers.give_routes, after - before)):
        chosen = [route for route in routes if str(route.pk) in ids]
        act(reader=post.user, routes=chosen, author=request.author, today=request.today)
