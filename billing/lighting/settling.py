"""Gathers a local authority's months, and issues or replaces its fiscal year's bill (P2)."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.rules.roles import manager_for
from accounts.staff.authority import reach_of
from billing.lighting import report
from billing.lighting.area import Area
from billing.models.lighting import Authority, LightingBill, LightingUse
from billing.rules import lighting as rules
from billing.rules.lighting import LightingMonth, Settlement
from common import locks
from common.texts import say
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates
from tariffs.store import current_rates

APPROVER = manager_for(rules.TARIFF)
REPORT_COLUMNS = ("authority", "name", "office", *report.ReportRow._fields, "missing")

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


def repriced(bill: LightingBill, rates: Rates) -> Settlement | None:
    """The bill's own kWh on these rates; None if they lack one that it needs."""
    try:
        return rules.settle(bill.year, bill.settlement.months, rates)
    except Refused:
        return None


def approve(
    *, authority: Authority, year: int, seen: str, user: User, today: date
) -> LightingBill | None:
    """Cancel the bill in force, if any, and issue the year's bill, if anything is owed."""
    with transaction.atomic():
        locks.lock(locks.RATES, shared=True)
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
        for month, row in zip(months, report.rows_of(months), strict=True):
            missing = " ".join(map(say, month.gaps))
            yield authority.code, authority.name, authority.office.code, *row, missing


def gather(authority: Authority, months: Sequence[Month]) -> list[LightingMonth]:
    meters = list(authority.meters.order_by("number"))
    lamps = list(authority.lamps.order_by("first_month"))
    area = Area(authority)
    uses = LightingUse.objects.filter(meter__authority=authority, month__in=months)
    kwh = {(use.meter_id, use.month): use.kwh for use in uses}
    gathered = []
    for month in months:
        home_kwh, small_businesses, gaps = area.sold_in(month)
        running = [meter for meter in meters if meter.covers(month)]
        if unread := [meter.number for meter in running if (meter.pk, month) not in kwh]:
            gaps.append(METERS_UNREAD(meters=unread))
        metered = sum((kwh.get((meter.pk, month), ZERO) for meter in running), ZERO)
        unmetered = rules.lamp_kwh({n.kind: n.count for n in lamps if n.first_month <= month})
        figures = (home_kwh, small_businesses, metered, hundredths(unmetered))
        gathered.append(LightingMonth(month, *figures, gaps))
    return gathered
