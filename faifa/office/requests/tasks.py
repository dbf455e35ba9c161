"""The work that the rules ask of staff: the list, and one task's page."""

from collections.abc import Callable, Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import F, QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.rules.columns import ACCOUNT
from accounts.rules.roles import FIELD_ROLES
from accounts.staff.authority import posts_on
from billing.rules.doubts import CONFIRMABLE
from events.close import fee_charges
from events.close.planning import HELD_BY_HAND
from events.models import Task
from events.readings import entering
from events.rules.kinds.columns import DATE, REASON
from events.rules.staff_work import SEND_BREACH
from events.worklist import task_acts
from events.worklist.fees import charges_of, fee_of, fees_of
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.filters import person
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import paged
from faifa.office.requests.lists import ALL, OfficeFilter
from faifa.office.requests.task_links import FAMILIES, IN_A_FAMILY, links_for, reading_of
from faifa.office.requests.values import figures_of
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from ledger.debtors import is_in_ledger, offices_with_ledger


def _kinds() -> list[tuple[str, object]]:
    hidden = () if offices_with_ledger() else ("money",)
    families = [(code, name) for code, (name, _codes) in FAMILIES.items() if code not in hidden]
    return [ALL, *families, ("other", _("Holds and the rest"))]


class TaskFilter(OfficeFilter):
    what = forms.ChoiceField(
        label=gettext_lazy("Kind"),
        required=False,
        choices=_kinds,
    )
    who = forms.ChoiceField(
        label=gettext_lazy("Assigned to"),
        required=False,
        choices=[ALL, ("me", gettext_lazy("Me")), ("nobody", gettext_lazy("Nobody yet"))],
    )
    account = ColumnField(ACCOUNT, required=False)
    closed = forms.BooleanField(label=gettext_lazy("Finished tasks"), required=False)


class AssignForm(OfficeForm):
    def __init__(self, data: Any, task: Task, request: OfficeRequest) -> None:
        super().__init__(data, initial={"assignee": task.assignee_id})
        posts = posts_on(request.today).filter(office__in=request.reach.tree.above(task.office_id))
        posts = posts.exclude(role__in=FIELD_ROLES)
        staff = {*posts.values_list("user", flat=True), request.user.pk, task.assignee_id}
        users = User.objects.filter(pk__in=[pk for pk in staff if pk]).order_by("username")
        field = self.fields["assignee"] = forms.ModelChoiceField(
            users, label=_("Assigned to"), required=False, empty_label=_("Nobody yet")
        )
        field.label_from_instance = person  # type: ignore[method-assign, assignment]


class NoteForm(OfficeForm):
    text = ColumnField(REASON, label=gettext_lazy("Note"), required=True)


@staff_view
def tasks(request: OfficeRequest) -> HttpResponseBase:
    form = TaskFilter(request)
    rows = _filtered(request, form).select_related("account__customer", "office", "assignee")
    if wants_workbook(request):
        header = [_("Office"), _("Account number"), _("Name"), _("Task"), _("Opened")]
        header += [_("Due date"), _("Assigned to"), _("Closed")]
        return workbook_response(_("Tasks"), header, _cells(rows))
    context = {"title": _("Tasks"), "form": form, "page": paged(request, rows)}
    return render(request, "office/requests/tasks.html", context)


def _filtered(request: OfficeRequest, form: TaskFilter) -> QuerySet[Task]:
    rows = form.in_office(request.reach.restrict(Task.objects.all()), "office")
    wanted = form.cleaned_data
    if what := wanted.get("what"):
        other = rows.exclude(code__in=IN_A_FAMILY)
        rows = rows.filter(code__in=FAMILIES[what][1]) if what in FAMILIES else other
    if who := wanted.get("who"):
        rows = rows.filter(assignee=request.user if who == "me" else None)
    if number := wanted.get("account"):
        rows = rows.filter(account__number=number)
    if wanted.get("closed"):
        return rows.exclude(closed_at=None).order_by("-pk")
    return rows.filter(closed_at=None).order_by(F("due_on").asc(nulls_last=True), "pk")


def _cells(rows: QuerySet[Task]) -> Iterator[list[object]]:
    for task in rows.iterator():
        account = task.account
        yield [
            task.office.code,
            *((account.number, account.customer.name) if account else ("", "")),
            *(str(task), timezone.localdate(task.opened_at), task.due_on),
            task.assignee and person(task.assignee),
            task.closed_at and timezone.localdate(task.closed_at),
        ]


@staff_view
def task_page(request: OfficeRequest, pk: int) -> HttpResponse:
    task = get_in_reach(request, Task.objects.select_related("account", "office"), pk=pk)
    # A finished task stays with its office when the account moves to another.
    in_reach = task.account is None or task.account.office_id in request.reach.roles
    reading = reading_of(task) if in_reach else None
    action = request.POST.get("action", "")
    posted = {action: request.POST}
    assign, note = AssignForm(posted.get("assign"), task, request), NoteForm(posted.get("note"))
    finish, charge = OfficeForm(posted.get("finish")), OfficeForm(posted.get("charge"))
    if task.code == SEND_BREACH.code:
        hint = _("The fees are due 15 days after it.")
        title = _("Date the notice reached the customer")
        finish.fields["arrived_on"] = ColumnField(DATE, label=title, help_text=hint)
    acts: dict[OfficeForm, tuple[Callable[..., None], str]] = {
        assign: (task_acts.assign, _("The task is assigned.")),
        note: (task_acts.add_note, _("The note is added.")),
        finish: (task_acts.finish, _("The task is finished.")),
        charge: (fee_charges.charge_now, _("It was charged to the customer's balance.")),
    }
    for form, (act, done) in acts.items():
        if form.is_valid():
            with form.refusals():
                act(task=task, user=request.user, today=request.today, **form.cleaned_data)
                messages.success(request, done)
                return redirect("office:task", pk)
    if action == "confirm":
        if reading is None or task.code not in CONFIRMABLE:
            raise Http404
        entering.confirm(reading=reading, user=request.user, today=request.today)
        task_acts.finish(task=task, user=request.user, today=request.today)
        messages.success(request, _("The reading is confirmed."))
        return redirect("office:task", pk)
    context = {
        "title": _("Task"),
        "task": task,
        "account": task.account if in_reach else None,
        "assign": assign,
        "note": note,
        "finish": finish,
        "notes": task.notes.select_related("user").order_by("pk"),
        "fees": fees_of(task),
        "charge": charge,
        "may_charge": fee_charges.may_charge(task),
        "in_ledger": task.account and is_in_ledger(task.account),
        "charged": [fee_of(entry) for entry in charges_of([task]).get(task.pk, [])],
        "figures": figures_of(reading.fact) if reading else "",
        "links": links_for(task, reading) if in_reach else [],
        "may_confirm": reading and task.code in CONFIRMABLE and not reading.confirmed,
        "may_release": task.code == HELD_BY_HAND.code and task.has_cause and in_reach,
    }
    return render(request, "office/requests/task.html", context)
