"""An order's own page: why it was made, what became of it, and what the office can do with it."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.rules.roles import MANAGER
from common.history import why
from common.texts import label, say
from events.rules.kinds.columns import DATE, REASON
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.orders import choosing
from faifa.office.orders.choosing import NO_CREW
from faifa.office.orders.result_form import ResultForm
from faifa.office.requests.values import asked_for, shown
from faifa.office.setup.editing import posted, saved
from faifa.office.views import OfficeRequest, staff_view
from formats.reasons import Refused
from formats.records import from_record
from service.models import WorkOrder
from service.models.orders import DONE, FAILED, OPEN
from service.orders import dispatching, queues, results
from service.orders.results import RESULT_COLUMN


class CrewForm(OfficeForm):
    def __init__(self, request: OfficeRequest, order: WorkOrder) -> None:
        super().__init__(posted(request, "assign"), initial={"crew": order.crew_id or NO_CREW})
        self.crews = {str(c.pk): c for c in choosing.crews_at([order.office_id], request.today)}
        self.fields["crew"] = choosing.crew_list(self.crews.values(), ("", "—"))


class AgainForm(OfficeForm):
    due_on = ColumnField(DATE, label=gettext_lazy("Due date"))


class CallOffForm(OfficeForm):
    reason = ColumnField(REASON, required=True)


def _find(request: OfficeRequest, pk: int) -> WorkOrder:
    return get_object_or_404(choosing.in_reach(request.reach), pk=pk)


@staff_view
def order_page(request: OfficeRequest, pk: int) -> HttpResponse:
    order, today = _find(request, pk), request.today
    by: dict[str, Any] = {"user": request.user, "today": today}
    crew, result = CrewForm(request, order), ResultForm(posted(request, "result"), order, today)
    again = AgainForm(posted(request, "again"), initial={"due_on": today})
    call_off = CallOffForm(posted(request, "call_off"), auto_id="off_%s")
    if again.is_valid():
        with again.refusals():
            new = dispatching.order_again(order=order, **again.cleaned_data, **by)
            messages.success(request, _("The work is ordered."))
            return redirect("office:order", new.pk)
    if posted(request, "start"):
        _ask_to_start(request, order)
        return redirect("office:order", pk)

    def assign(**chosen: str) -> None:
        dispatching.assign(orders=[order], crew=crew.crews.get(chosen["crew"]), **by)
        dispatching.require_open(order)

    if (
        _recorded(request, order, result)
        or saved(request, crew, assign)
        or saved(request, call_off, lambda **why: dispatching.call_off(order=order, **why, **by))
    ):
        return redirect("office:order", pk)
    if request.method == "POST":  # a refused act may have changed it in memory
        order = _find(request, pk)
    offered = {"crew": crew, "result": result, "again": again, "call_off": call_off}
    context = _about(request, order) | {"forms": _offered(request, order, offered)}
    return render(request, "office/orders/order.html", context)


def _offered(
    request: OfficeRequest, order: WorkOrder, forms: dict[str, OfficeForm]
) -> dict[str, OfficeForm]:
    """A form whose order ended while it was being filled in is gone, so its refusal is a notice."""
    is_open, stands_alone = order.status == OPEN, not (order.event_id or order.cut_id)
    may_stop = not order.warning_id or request.reach.has(MANAGER, order.office_id)
    applies = {
        "crew": is_open,
        "result": order.status != DONE,
        "again": queues.repeatable(WorkOrder.objects.filter(pk=order.pk)).exists(),
        "call_off": is_open and stands_alone and may_stop,
    }
    for name, form in forms.items():
        if not applies[name]:
            for error in form.non_field_errors():
                messages.error(request, str(error))
    return {name: form for name, form in forms.items() if applies[name]}


def _ask_to_start(request: OfficeRequest, order: WorkOrder) -> None:
    """For a crew that rings from the meter."""
    try:
        dispatching.start(order=order, user=request.user, today=request.today)
    except Refused as refused:
        messages.error(request, f"{_('The crew must not start.')} {say(refused.reason)}")
    else:
        messages.success(request, _("The crew may start now."))


def _recorded(request: OfficeRequest, order: WorkOrder, form: ResultForm) -> bool:
    if not form.is_valid():
        return False
    try:
        found = results.record(
            order=order, values=form.values(), author=request.author, today=request.today
        )
    except Refused as refused:
        form.blame(refused.reason)
        return False
    said = _("It is recorded.") if found.is_new else _("This result was recorded before.")
    messages.success(request, said)
    for warning in found.warnings:
        messages.warning(request, say(warning))
    return True


def _about(request: OfficeRequest, order: WorkOrder) -> dict[str, Any]:
    versions = order.history.select_related("history_user", "crew").order_by("history_id")
    later = order.account.orders.filter(kind=order.kind, pk__gt=order.pk).order_by("pk")
    return {
        "title": f"{order.kind_label} {order.number}",
        "order": order,
        "account": order.account,
        "hold": dispatching.holds_on([order], request.today).get(order.pk),
        "asked_for": asked_for(order.event) if order.event and order.status != DONE else [],
        "result": _result_of(order),
        "successor": later.first() if order.status == FAILED else None,
        "steps": _steps(list(versions)),
    }


def _result_of(order: WorkOrder) -> list[tuple[str, str]]:
    values, rows = from_record(order.result or {}, RESULT_COLUMN), []
    for name, column in RESULT_COLUMN.items():
        if name in values:
            title, value = _(column.label), values[name]
            if name.startswith("new_") or name == "meter_number":
                title = _("New meter: %(what)s") % {"what": title}
            is_text = isinstance(value, str)
            text = label(value) if column.kind == "choice" else value if is_text else None
            rows.append((title, text or shown(name, value)))
    return rows


def _steps(versions: list[Any]) -> list[dict[str, Any]]:
    """Each version, with the fields in which it differs from the one before."""
    watched = ("status", "crew_id", "started_at", "due_on", "photo", "result")
    return [
        {
            "row": new,
            "why": why(new),
            "changed": [n for n in watched if old and getattr(old, n) != getattr(new, n)],
        }
        for old, new in zip([None, *versions], versions, strict=False)
    ]


@staff_view
def photo(request: OfficeRequest, pk: int) -> FileResponse:
    order = _find(request, pk)
    if not order.photo:
        raise Http404
    try:
        return FileResponse(order.photo.open())
    except FileNotFoundError:
        raise Http404 from None
