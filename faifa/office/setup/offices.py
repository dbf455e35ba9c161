"""The tree of offices, and each office with its settings."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.models import Office
from accounts.rules.strictness import TOLERANCE
from accounts.staff import offices
from accounts.staff.authority import head_office, posts_on
from common.texts import label
from events.schedule import switches
from faifa.imports.offices import OFFICE_COLUMNS
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import capped_count, paged
from faifa.office.setup.editing import administrators_only, changes, office_field, posted, saved
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.columns import Column
from formats.reasons import gettext_noop
from formats.thai import search_key
from service.listening import COLLECTS

CODE, NAME, _PARENT = OFFICE_COLUMNS
DEEPEST_INDENT = 5
LONGEST_HOW_TO_PAY = 240  # it must fit on a half-page bill
EXPLANATIONS = {
    switches.CLOSES_AUTOMATICALLY: gettext_lazy(
        "When on, each account is billed by itself once its reading day has passed. "
        "When off, bills are issued only when a manager closes the month."
    ),
    switches.HOLDS_DOUBTFUL: gettext_lazy(
        "When on, a doubtful reading holds its bill until somebody confirms or corrects it. "
        "Turning it off ends those holds."
    ),
    COLLECTS: gettext_lazy(
        "When on, customers with overdue bills in the ledger are warned each day, and then listed "
        "for a manager to order off. Turning it off ends the warnings and calls off their orders."
    ),
    switches.HAS_LEDGER: gettext_lazy(
        "When on, every bill that is issued or cancelled from then on changes what its customer "
        "owes, and payments settle it. Earlier bills count as paid. It cannot be turned off."
    ),
}


class EditForm(OfficeForm):
    name = ColumnField(NAME)
    parent = office_field(gettext_lazy("Part of"))


class NewForm(EditForm):
    code = ColumnField(CODE, help_text=gettext_lazy("Such as A01101. It cannot be changed later."))
    field_order = ["code", "name", "parent"]


class SwitchForm(OfficeForm):
    switch = forms.ChoiceField(choices=[(code, code) for code in switches.SWITCHES])
    on = forms.BooleanField(required=False)
    subtree = forms.BooleanField(required=False)


class DoubtsForm(OfficeForm):
    level = forms.ChoiceField(choices=[(code, code) for code in TOLERANCE])
    subtree = forms.BooleanField(required=False)


class ContactForm(OfficeForm):
    phone = ColumnField(Column("phone", gettext_noop("Phone number"), length=60))
    how_to_pay = ColumnField(
        Column("how_to_pay", gettext_noop("How to pay"), length=LONGEST_HOW_TO_PAY),
        widget=forms.Textarea({"rows": 3}),
    )


def _in_tree_order(rows: list[Office]) -> Iterator[tuple[Office, int]]:
    """Each office with its depth, followed by those under it."""
    shown, children = {office.pk for office in rows}, defaultdict(list)
    for office in reversed(rows):
        children[office.parent_id if office.parent_id in shown else None].append(office)
    stack = [(office, 0) for office in children[None]]
    while stack:
        office, depth = stack.pop()
        yield office, min(depth, DEEPEST_INDENT)
        stack += [(child, depth + 1) for child in children[office.pk]]


@staff_view
def tree(request: OfficeRequest) -> HttpResponseBase:
    every = request.reach.restrict(Office.objects.select_related("parent"), "id")
    text = request.GET.get("find", "")
    rows = list(_in_tree_order([o for o in every if search_key(text) in search_key(str(o))]))
    if wants_workbook(request):
        table = ((o.code, o.name, o.parent.code if o.parent else "") for o, _depth in rows)
        return workbook_response("offices", [column.name for column in OFFICE_COLUMNS], table)
    context = {"title": _("Offices"), "page": paged(request, rows, 100), "find": text}
    return render(request, "office/setup/offices.html", context)


@staff_view
def new_office(request: OfficeRequest) -> HttpResponse:
    administrators_only(request)
    parent = request.GET.get("parent") or head_office().pk
    form = NewForm(request.POST or None, initial={"parent": parent})
    if saved(request, form, partial(offices.add_office, author=request.author)):
        return redirect("office:offices")
    context = {"title": _("Add an office"), "form": form}
    return render(request, "office/setup/new_office.html", context)


@staff_view
def office_page(request: OfficeRequest, pk: int) -> HttpResponse:
    office = get_in_reach(request, Office, "id", pk=pk)
    who: dict[str, Any] = {"office": office, "author": request.author, "today": request.today}
    doubts = DoubtsForm(posted(request, "doubts"))
    contact = ContactForm(posted(request, "contact"), initial=vars(office))
    edited = None
    if doubts.is_bound or contact.is_bound:
        request.reach.require(pk, switches.role_to_switch(request.reach))
    elif request.method == "POST":
        administrators_only(request)
        edited = request.POST or None
    form = EditForm(edited, initial={"name": office.name, "parent": office.parent_id})
    if office.parent_id is None:
        del form.fields["parent"]

    def set_contact(phone: str | None, how_to_pay: str | None) -> None:
        switches.set_contact(phone=phone or "", how_to_pay=how_to_pay or "", **who)

    def edit(name: str, parent: Office | None = None) -> None:
        offices.rename_office(office=office, name=name, author=request.author)
        if parent:
            offices.move_office(parent=parent, **who)

    if (
        saved(request, doubts, partial(switches.set_doubt_level, **who))
        or saved(request, contact, set_contact)
        or saved(request, form, edit)
    ):
        return redirect("office:office", pk)
    if form.is_bound:
        office.refresh_from_db()
    below = request.reach.tree.below(pk)
    under = Office.objects.filter(pk__among=below[1:])
    context = {
        "title": str(office),
        "office": office,
        "form": form,
        "contact": contact,
        "levels": TOLERANCE.items(),
        "accounts": capped_count(office.accounts.all()),
        "under": len(below) - 1,
        "may_switch": request.reach.has(switches.role_to_switch(request.reach), pk),
        "switches": [
            (code, getattr(office, code), under.filter(**{code: True}).count(), explanation)
            for code, explanation in EXPLANATIONS.items()
        ],
        "posts": posts_on(request.today).filter(office=office).select_related("user"),
        "changes": changes(office.history.all()),
    }
    return render(request, "office/setup/office.html", context)


@staff_view
@require_POST
def switch(request: OfficeRequest, pk: int) -> HttpResponse:
    office, form = get_in_reach(request, Office, "id", pk=pk), SwitchForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    values = form.cleaned_data
    count = switches.turn(office=office, author=request.author, today=request.today, **values)
    done = _("%(switch)s: offices changed: %(count)s.")
    messages.success(request, done % {"switch": label(values["switch"]), "count": count})
    return redirect("office:office", pk)
