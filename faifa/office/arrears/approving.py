"""The manager's list (N3). Only what the manager saw, as they saw it, is sent for approval."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple
from zlib import crc32

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.rules.roles import MANAGER, manager_for
from accounts.staff.authority import NEEDS_ROLE
from common.texts import say, say_date
from faifa.office.arrears.scope import Scope
from faifa.office.paging import PAGE_SIZE, capped_count, paged
from faifa.office.views import OfficeRequest, staff_view
from formats.reasons import REASONS, Message, Reason, Refused
from ledger.models import Unmatched
from service.collecting import acts
from service.collecting.cases import Case, cases_of
from service.collecting.doubts import doubts_about
from service.models import Channel, DebtWarning
from service.rules.warnings import LISTED, PROTECTED

MOST_PROTECTED_SHOWN = 10
_TICK = re.compile(r"([0-9]{1,18}):[0-9]+")

CHANGED = Message(
    "list_row_changed", "N3", gettext_noop("It has changed since the page was shown. Look again.")
)
NOT_LOOKED_INTO = Message(
    "list_doubts_unconfirmed",
    "N3",
    gettext_noop("It has a caution, and you did not say that you have looked into it."),
)


class Row(NamedTuple):
    case: Case
    doubts: list[Reason]
    bar: Reason | None  # why this user cannot approve it now

    @property
    def tick(self) -> str:
        """Its id, and a sum that changes with its cautions, of which a payment is one."""
        return f"{self.case.warning.pk}:{crc32(REASONS.dumps(self.doubts).encode())}"


def _rows(request: OfficeRequest, warnings: Sequence[DebtWarning]) -> list[Row]:
    cases = cases_of(warnings, request.today)
    doubts, rows = doubts_about(cases), []
    for case in cases:
        account = case.warning.account
        role = manager_for(account.tariff)
        lacks = role != MANAGER and not request.reach.has(role, account.office_id)
        bar = case.protection or case.brake or (NEEDS_ROLE(role=role) if lacks else None)
        rows.append(Row(case, doubts[account.pk], bar))
    return rows


@staff_view
def the_list(request: OfficeRequest) -> HttpResponse:
    scope, may_approve = Scope(request), bool(request.reach.offices(MANAGER))
    if request.method == "POST":
        if not may_approve:
            raise Refused(NEEDS_ROLE(role=MANAGER))
        _approve(request)
        return redirect(request.get_full_path())
    page, protected = paged(request, scope.warnings(LISTED)), scope.warnings(PROTECTED)
    rows = _rows(request, page.rows)
    last_day = max((each.last_day for each in page), default=date.min)
    watched = Channel.objects.exclude(every_days=None).order_by("name")
    return scope.show(
        "list",
        **scope.stops(),
        page=page,
        rows=rows,
        may_approve=may_approve,
        now=timezone.now(),
        has_doubts=any(row.doubts and not row.bar for row in rows),
        protected=protected[:MOST_PROTECTED_SHOWN],
        protected_count=capped_count(protected),
        channels=Channel.objects.order_by("name"),
        behind=watched.exclude(last_file_on__gt=last_day),
        unmatched=capped_count(Unmatched.objects.all()),
    )


def _approve(request: OfficeRequest) -> None:
    ticks = request.POST.getlist("chosen")
    ids = {int(found[1]) for found in map(_TICK.fullmatch, ticks) if found}
    mine = request.reach.restrict(DebtWarning.objects.filter(pk__among=ids), "account__office")
    if not ids or len(ids) > PAGE_SIZE or mine.count() != len(ids):
        messages.error(request, _("Tick the accounts on this page that you approve."))
        return
    sent, left_out = [], {}
    for row in _rows(request, list(mine.select_related("account").order_by("pk"))):
        warning = row.case.warning
        # For one that has left the list, the act gives the better reason.
        is_listed = warning.ended_on is None and warning.stage == LISTED and not row.bar
        if is_listed and row.tick not in ticks:
            left_out[warning.account.number] = CHANGED()
        elif is_listed and row.doubts and "looked" not in request.POST:
            left_out[warning.account.number] = NOT_LOOKED_INTO()
        else:
            sent.append(warning.pk)
    approval = acts.approve(warning_ids=sent, author=request.author, today=request.today)
    if orders := approval.orders:
        done = _("Disconnections ordered: %(count)s. The first is due on %(on)s.")
        first = min(order.due_on for order in orders)
        messages.success(request, done % {"count": len(orders), "on": say_date(first)})
    for number, why in sorted((left_out | approval.left_out).items()):
        text = _("Account %(account)s was left out. %(why)s")
        messages.warning(request, text % {"account": number, "why": say(why)})
