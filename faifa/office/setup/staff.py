"""Staff and their posts, for administrators."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.models import User
from django.db.models import Prefetch, Q, QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from accounts.models import Office, Post, RouteReader
from accounts.staff import people
from faifa import leaving, second_factor
from faifa.imports.staff import STAFF_COLUMNS
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import paged
from faifa.office.setup.editing import (
    administrators_only,
    changes,
    office_field,
    posted,
    pressed,
    saved,
)
from faifa.office.views import OfficeRequest, staff_view

USERNAME, FULL_NAME, _OFFICE, ROLE, ACTING_FROM, ACTING_UNTIL = STAFF_COLUMNS


def _password_field(label: Any, help_text: Any = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, help_text=help_text, strip=False, widget=widget)


class PasswordForm(OfficeForm):
    password = _password_field(_("Password"), _("At least 8 characters, and not a common word."))
    again = _password_field(_("The password again"))

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if values.pop("again", None) != values.get("password") and not self.has_error("again"):
            self.add_error("again", _("The two passwords differ."))
        return values


class NameForm(OfficeForm):
    name = ColumnField(FULL_NAME, required=True)


class PostForm(OfficeForm):
    office = office_field(_("Office"))
    role = ColumnField(ROLE)
    from_on = ColumnField(ACTING_FROM)
    until_on = ColumnField(ACTING_UNTIL)


class NewForm(PasswordForm):
    username = ColumnField(USERNAME, help_text=_("To sign in with, such as somchai.j"))
    name = ColumnField(FULL_NAME, required=True)
    office = office_field(_("Office"))
    role = ColumnField(ROLE)
    field_order = ["username", "name", "office", "role"]


def _posts_not_over(today: date) -> QuerySet[Post]:
    return Post.objects.exclude(until_on__lt=today).select_related("office").order_by("pk")


@staff_view
def staff_list(request: OfficeRequest) -> HttpResponseBase:
    administrators_only(request)
    users, text = User.objects.order_by("-is_active", "username"), request.GET.get("find", "")
    if text := text.strip():
        at_office = Post.objects.filter(office__code__iexact=text).values("user")
        named = Q(username__icontains=text) | Q(first_name__icontains=text)
        users = users.filter(named | Q(pk__in=at_office))
    posts = _posts_not_over(request.today)
    if wants_workbook(request):
        table = posts.filter(user__in=users.filter(is_active=True)).values_list(
            "user__username", "user__first_name", "office__code", "role", "from_on", "until_on"
        )
        return workbook_response("staff", [column.name for column in STAFF_COLUMNS], table)
    context = {
        "title": _("Staff"),
        "page": paged(request, users.prefetch_related(Prefetch("posts", posts), "second_factor")),
        "locked": people.locked_out(),
        "find": text,
    }
    return render(request, "office/setup/staff.html", context)


@staff_view
def new_member(request: OfficeRequest) -> HttpResponse:
    administrators_only(request)
    form, author = NewForm(request.POST or None), request.author

    def create(office: Office, role: str, **values: Any) -> None:
        user = people.create_user(**values, author=author)
        people.give_post(user=user, office=office, role=role, author=author, today=request.today)

    if saved(request, form, create):
        return redirect("office:staff")
    context = {"title": _("Add a member of staff"), "form": form}
    return render(request, "office/setup/new_member.html", context)


@staff_view
def member_page(request: OfficeRequest, pk: int) -> HttpResponse:
    administrators_only(request)
    member, author = get_object_or_404(User, pk=pk), request.author
    whom: dict[str, Any] = {"user": member, "author": author}
    buttons: dict[str, Callable[[], object]] = {
        "unlock": partial(people.unlock, **whom),
        "reset_factor": partial(second_factor.reset, **whom),
        "deactivate": partial(leaving.deactivate, today=request.today, **whom),
        "activate": partial(people.set_active, active=True, **whom),
        "promote": partial(people.set_administrator, administrator=True, **whom),
        "demote": partial(people.set_administrator, administrator=False, **whom),
    }
    posts = list(_posts_not_over(request.today).filter(user=member))
    for post in posts:
        end = partial(people.end_post, post=post, author=author, today=request.today)
        buttons[f"end-{post.pk}"] = end
    if act := buttons.get(request.POST.get("do", "")):
        pressed(request, act)
        lost_access = member == request.user and not member.is_superuser
        return redirect("office:home") if lost_access else redirect("office:member", pk)

    name_form = NameForm(posted(request, "rename"), initial={"name": member.get_full_name()})
    post_form = PostForm(posted(request, "appoint"))
    password_form = PasswordForm(posted(request, "password"))
    if (
        saved(request, name_form, partial(people.rename, **whom))
        or saved(request, post_form, partial(people.give_post, today=request.today, **whom))
        or saved(request, password_form, partial(people.reset_password, **whom))
    ):
        if member == request.user:
            update_session_auth_hash(request, member)
        return redirect("office:member", pk)
    context = {
        "title": member.get_full_name() or member.username,
        "member": member,
        "posts": posts,
        "locked": people.locked_out(),
        "name_form": name_form,
        "post_form": post_form,
        "password_form": password_form,
        "changes": changes(
            member.history.all(),  # type: ignore[attr-defined]
            Post.history.filter(user=member),
            RouteReader.history.filter(user=member),
        ),
    }
    return render(request, "office/setup/member.html", context)
