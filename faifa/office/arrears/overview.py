"""Where an office's unpaid bills stand, what is stopped, and today's work."""

from django.http import HttpResponse

from accounts.models import Office
from accounts.rules.state import DISCONNECTED
from common.models import DONE, Job
from events.models import Task
from events.rules.staff_work import CHECK_CUT
from faifa.office.arrears.scope import Scope
from faifa.office.long_downloads import is_many
from faifa.office.offices_in_reach import offices_of
from faifa.office.paging import capped_count
from faifa.office.views import OfficeRequest, staff_view
from service import making
from service.collecting.cases import not_printed
from service.collecting.daily import DailyRun
from service.models import Dispute, WorkOrder
from service.models.orders import OPEN, RECONNECT
from service.rules.days import working_day_from
from service.rules.warnings import LISTED, ORDERED, PROTECTED, WARNED

IN_ORDER = (WARNED, LISTED, PROTECTED, ORDERED, DISCONNECTED)
MOST_LISTED = 5


@staff_view
def overview(request: OfficeRequest) -> HttpResponse:
    scope, today, holidays = Scope(request), request.today, making.holidays()
    offices, warnings = Office.objects.filter(pk__among=scope.office_ids), scope.warnings()
    counts = {stage: capped_count(scope.warnings(stage)) for stage in IN_ORDER}
    reconnections = scope.narrow(WorkOrder.objects.filter(status=OPEN, kind=RECONNECT))
    owed = reconnections.exclude(cut=None).select_related("account").order_by("due_at", "pk")
    tasks = Task.objects.filter(code=CHECK_CUT.code, closed_at=None)
    runs = Job.objects.filter(kind=DailyRun.code, status=DONE).defer("stored_result")
    return scope.show(
        "overview",
        **scope.stops(),
        counts=counts.items(),
        listed=counts[LISTED],
        unprinted=None if is_many(warnings) else capped_count(not_printed(warnings)),
        reconnections=capped_count(owed),
        first_reconnections=owed[:MOST_LISTED],
        cuts_to_check=scope.narrow(tasks).select_related("account").order_by("pk")[:MOST_LISTED],
        disputes=capped_count(scope.narrow(Dispute.objects.filter(ended_on=None))),
        following=offices.filter(collects=True).count(),
        offices=len(scope.office_ids),
        own_office=scope.office or next(iter(offices_of(request.reach)), None),
        last_run=runs.order_by("pk").last(),
        working_day=working_day_from(today, holidays),
        last_holiday=max(holidays, default=None),
    )
