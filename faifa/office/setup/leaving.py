"""Deactivating somebody: their open work, and who takes it over."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from accounts.models import Post
from accounts.rules.roles import CREW, FIELD_ROLES, READER
from accounts.staff.authority import Tree, posts_on
from faifa import leaving
from faifa.office.filters import person
from faifa.office.forms import OfficeForm
from faifa.office.paging import capped_count
from faifa.office.setup.editing import administrators_only, saved
from faifa.office.views import OfficeRequest, staff_view

SHOWN = 20


class PersonField(forms.ModelChoiceField[User]):
    def __init__(self, posts: QuerySet[Post], **options: Any) -> None:
        holders = User.objects.filter(pk__in=posts.values("user")).order_by("username")
        super().__init__(holders, required=False, empty_label=_("Nobody yet"), **options)

    def label_from_instance(self, obj: User) -> str:
        return f"{person(obj)} ({obj.username})"


class HandOnForm(OfficeForm):
    """It asks only about the kinds of work that are open, and offers those who can do it."""

    def __init__(self, data: Any, member: User, work: leaving.OpenWork, today: date) -> None:
        super().__init__(data)
        posts, tree = posts_on(today).exclude(user=member), Tree()

        def posts_over(offices: Iterable[int]) -> QuerySet[Post]:
            return posts.filter(office__among={o for each in offices for o in tree.above(each)})

        if offices := leaving.offices_of(work):
            self.fields["colleague"] = PersonField(
                posts_over(offices).exclude(role__in=FIELD_ROLES),
                label=_("Hand the tasks and requests on to"),
                help_text=_(
                    "The colleague can amend these requests, and cannot approve them. With nobody, "
                    "the tasks go back to the office's list and the requests stay as they are."
                ),
            )
        if work.routes.exists():
            self.fields["reader"] = PersonField(
                posts.filter(office__in=work.routes.values("office"), role=READER),
                label=_("Hand the routes on to"),
                help_text=_("Have them send what is still on their phone first."),
            )
        if offices := set(work.orders.values_list("office", flat=True)):
            self.fields["crew"] = PersonField(
                posts_over(offices).filter(role=CREW),
                label=_("Hand the work orders on to"),
                help_text=_("Have them send what is still on their phone first."),
            )


@staff_view
def deactivate(request: OfficeRequest, pk: int) -> HttpResponse:
    administrators_only(request)
    member = get_object_or_404(User, pk=pk)
    work = leaving.open_work(member)
    form = HandOnForm(
        request.POST if request.method == "POST" else None, member, work, request.today
    )
    act = partial(leaving.deactivate, user=member, author=request.author, today=request.today)
    if saved(request, form, act):
        return redirect("office:member", pk)
    lists: dict[str, QuerySet[Any]] = {
        "tasks": work.tasks.select_related("account"),
        "requests": work.requests.select_related("account"),
        "money_requests": work.money_requests.select_related("account", "authority"),
        "routes": work.routes.select_related("office"),
        "orders": work.orders.select_related("account"),
        "proposals": work.proposals,
        "tokens": work.tokens,
    }
    context: dict[str, Any] = {"member": member, "form": form, "shown": SHOWN}
    for name, rows in lists.items():
        if count := capped_count(rows):
            context[name] = {"count": count, "rows": rows[:SHOWN]}
    return render(request, "office/setup/leaving.html", context)
