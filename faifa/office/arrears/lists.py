"""Open warnings, disputes, and the register of medical equipment."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.utils.translation import gettext as _

from accounts.models import Account
from accounts.rules.roles import MANAGER
from common import bulk
from common.texts import label, say
from faifa.office.arrears.overview import IN_ORDER
from faifa.office.arrears.scope import Scope
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.long_downloads import is_many, leave_to_a_job_if_many
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from service.collecting.cases import cases_of
from service.collecting.register import Registered, registered
from service.listing import AT_ONCE
from service.models import DebtWarning, Dispute


def _heads() -> tuple[str, ...]:
    return _("Account number"), _("Name"), _("Address"), _("Office"), _("Reading route")


def _whose(account: Account) -> tuple[str, ...]:
    customer = account.customer
    return account.number, customer.name, customer.address, account.office.code, account.route


@staff_view
def warnings(request: OfficeRequest) -> HttpResponseBase:
    scope, asked = Scope(request), request.GET.get("stage", "")
    stage = asked if asked in IN_ORDER else ""
    rows = scope.warnings(stage)
    if wants_workbook(request):
        leave_to_a_job_if_many(rows)
        header = (
            *(*_heads(), _("Stage"), _("Warned on"), _("Letter printed"), _("Last day to pay")),
            *(_("Amount warned of"), _("Of that, unpaid"), _("Why it is protected")),
        )
        return workbook_response("warnings", header, _warning_rows(rows, request.today))
    page = paged(request, rows)
    cases = cases_of(page.rows, request.today)
    return scope.show("warnings", page=page, cases=cases, stage=stage, stages=IN_ORDER)


def _warning_rows(rows: QuerySet[DebtWarning], today: date) -> Iterator[tuple[object, ...]]:
    for batch in bulk.batches(rows.iterator(AT_ONCE), AT_ONCE):
        for case in cases_of(batch, today):
            each = case.warning
            yield (
                *(*_whose(each.account), label(each.stage), each.warned_on, case.printed_on),
                *(each.last_day, each.amount, case.unpaid),
                say(case.protection) if case.protection else "",
            )


@staff_view
def disputes(request: OfficeRequest) -> HttpResponseBase:
    scope, ended = Scope(request), "ended" in request.GET
    rows = scope.narrow(Dispute.objects.filter(ended_on__isnull=not ended))
    rows = rows.select_related("account__customer").order_by("-pk" if ended else "pk")
    page = paged(request, rows)
    shown = [(each, request.reach.has(MANAGER, each.account.office_id)) for each in page]
    return scope.show("disputes", page=page, rows=shown, ended=ended)


@staff_view
def register(request: OfficeRequest) -> HttpResponseBase:
    """Every account must be read, so for many there is only the workbook, which a job makes."""
    scope = Scope(request)
    accounts = scope.narrow(Account.objects.all(), via="")
    found = registered(accounts, request.today)
    if wants_workbook(request):
        leave_to_a_job_if_many(accounts)
        header = (*_heads(), _("Status"), _("From"), _("Registration"))
        rows = (
            (*_whose(each.account), label(each.account.status), each.since, _standing(each))
            for each in found
        )
        return workbook_response("medical-equipment", header, rows)
    if is_many(accounts):
        return scope.show("register", is_many=True)
    page = paged(request, list(found))
    return scope.show("register", page=page, rows=[(each, _standing(each)) for each in page])


def _standing(each: Registered) -> str:
    if each.is_pending:
        return _("Requested, and protected already")
    return _("Registered; its removal is requested") if each.is_leaving else _("Registered")
