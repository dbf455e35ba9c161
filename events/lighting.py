"""Gathers a local authority's months, and issues or replaces its fiscal year's bill (P2)."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone

from accounts.authority import reach_of
from accounts.models import Account
from accounts.rules.roles import manager_for
from accounts.texts import say
from billing import lighting_report
from billing.models import Bill
from billing.models.lighting import AreaPart, Authority, LightingBill, LightingUse
from billing.rules import lighting as rules
from billing.rules.lighting import LightingMonth, Settlement
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates, lock_rates

APPROVER = manager_for(rules.TARIFF)
REPORT_COLUMNS = ("authority", "name", "office", *lighting_report.ReportRow._fields, "missing")

NO_AREA_BILLS = Message("no_area_bills", "P2", _("No account in the area has a bill."))
AREA_OPEN = Message(
    "area_open", "P2", _("Accounts in the area that are not closed or up to date: {count:number}.")
)
BILLED_ELSEWHERE = Message(
    "area_billed_elsewhere", "P2", _("Accounts in the area billed elsewhere: {count:number}.")
)
METERS_UNREAD = Message("lighting_unread", "P2", _("Meters with no kWh: {meters}."))
NOTHING_TO_DO = Message("lighting_nothing", "P2", _("There is no bill to issue or to correct."))
CHANGED_SINCE = Message(
    "lighting_changed", "", _("The figures have changed since you saw them. Check them again.")
)


@dataclass(frozen=True)
class Preview:
    """The year as today's facts and rates give it, beside the bill in force."""

    months: list[LightingMonth]
    settlement: Settlement | None
    obstacle: Reason | None  # why there is no settlement
    in_force: LightingBill | None

    @property
    def out_of_date(self) -> bool:
        lines = self.settlement.lines if self.settlement else None
        return self.in_force is not None and self.in_force.settlement.lines != lines

    @property
    def needs_approval(self) -> bool:
        if self.settlement is None:
            return False
        return self.out_of_date if self.in_force else bool(self.settlement.lines)

    @property
    def fingerprint(self) -> str:
        """Goes back with an approval, so that a manager approves only what they saw."""
        seen = f"{self.in_force} {self.settlement and rules.SETTLEMENT.dumps(self.settlement)}"
        return hashlib.sha256(seen.encode()).hexdigest()


def preview(authority: Authority, year: int) -> Preview:
    months = gather(authority, rules.months_of(year))
    in_force = authority.bills.filter(year=year, cancelled_at=None).first()
    try:
        return Preview(months, rules.settle(year, months, current_rates()), None, in_force)
    except Refused as refusal:
        return Preview(months, None, refusal.reason, in_force)


def is_out_of_date(bill: LightingBill) -> bool:
    return not bill.cancelled_at and preview(bill.authority, bill.year).out_of_date


def approve(
    *, authority: Authority, year: int, seen: str, user: User, today: date
) -> LightingBill | None:
    """Cancel the bill in force, if any, and issue the year's bill, if anything is owed."""
    with transaction.atomic():
        lock_rates(exclusive=False)
        authority = Authority.objects.select_for_update().get(pk=authority.pk)
        reach_of(user, today).require(authority.office_id, APPROVER)
        found, now = preview(authority, year), timezone.now()
        if found.settlement is None or not found.needs_approval:
            raise Refused(found.obstacle or NOTHING_TO_DO())
        if found.fingerprint != seen:
            raise Refused(CHANGED_SINCE())
        if old := found.in_force:
            LightingBill.objects.filter(pk=old.pk).update(cancelled_at=now, cancelled_by=user)
        if not found.settlement.lines:
            return None
        return LightingBill.objects.create(
            authority=authority,
            year=year,
            office=authority.office,
            name=authority.name,
            address=authority.address,
            total=found.settlement.total,
            settlement=found.settlement,
            approved_by=user,
            issued_at=now,
            issued_on=today,
            due_on=today + timedelta(days=rules.DUE_DAYS),
            replaces=old,
        )


def report_rows(authorities: QuerySet[Authority], *, through: Month) -> Iterator[tuple[Any, ...]]:
    """Under `REPORT_COLUMNS`: each month of the fiscal year, up to `through`."""
    wanted = [m for m in rules.months_of(rules.fiscal_year_of(through)) if m <= through]
    for authority in authorities.select_related("office").order_by("code"):
        months = gather(authority, wanted)
        for month, row in zip(months, lighting_report.rows_of(months), strict=True):
            missing = " ".join(map(say, month.gaps))
            yield authority.code, authority.name, authority.office.code, *row, missing


def gather(authority: Authority, months: Sequence[Month]) -> list[LightingMonth]:
    meters = list(authority.meters.order_by("number"))
    lamps = list(authority.lamps.order_by("first_month"))
    routes = list(authority.area.filter(account=None))
    uses = LightingUse.objects.filter(meter__authority=authority, month__in=months)
    kwh = {(use.meter_id, use.month): use.kwh for use in uses}
    gathered = []
    for month in months:
        sold, gaps = _area_in(month, authority, routes)
        running = [meter for meter in meters if meter.covers(month)]
        if unread := [meter.number for meter in running if (meter.pk, month) not in kwh]:
            gaps.append(METERS_UNREAD(meters=unread))
        metered = sum((kwh.get((meter.pk, month), ZERO) for meter in running), ZERO)
        unmetered = rules.lamp_kwh({n.kind: n.count for n in lamps if n.first_month <= month})
        figures = (sold["homes"] or ZERO, sold["shops"], metered, hundredths(unmetered))
        gathered.append(LightingMonth(month, *figures, gaps))
    return gathered


def _area_in(
    month: Month, authority: Authority, routes: list[AreaPart]
) -> tuple[dict[str, Any], list[Reason]]:
    """What the area's bills in force add up to, and why they may not be all."""
    bills = Bill.objects.in_force().filter(_in_area(month, authority, routes, "account"))
    sold = bills.filter(month=month).aggregate(
        bills=Count("pk"),
        homes=Sum("kwh", filter=Q(tariff__startswith="1")),
        shops=Count("pk", filter=Q(tariff__startswith="2")),
    )
    accounts = Account.objects.filter(_in_area(month, authority, routes, "pk"))
    is_open = Q(progress__next_month__lte=month, progress__finished=False)
    gaps = []
    if count := accounts.filter(is_open | Q(progress__redo_from__lte=month)).count():
        gaps.append(AREA_OPEN(count=count))
    if count := accounts.filter(past_months__month=month).count():
        gaps.append(BILLED_ELSEWHERE(count=count))
    return sold, gaps or ([] if sold["bills"] else [NO_AREA_BILLS()])


def _in_area(month: Month, authority: Authority, routes: list[AreaPart], account: str) -> Q:
    """For bills or accounts. An account that an authority names is no part of another's route."""
    not_ended = Q(last_month=None) | Q(last_month__gte=month)
    named = AreaPart.objects.filter(not_ended, first_month__lte=month, account__isnull=False)
    found = Q(**{f"{account}__in": named.filter(authority=authority).values("account")})
    by_office = defaultdict(list)
    for part in routes:
        if part.covers(month):
            by_office[part.office_id].append(part.route)
    unnamed = ~Q(**{f"{account}__in": named.values("account")})
    for office, names in by_office.items():
        found |= Q(unnamed, office=office, route__among=names)
    return found
