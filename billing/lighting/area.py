"""Which accounts lie in a local authority's area in a month, and what they were billed (P2)."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, Sum

from accounts.models import Account
from billing.lighting.spellings import EMPTY_ROUTE, spellings_in_use
from billing.models import Bill
from billing.models.lighting import AreaPart, Authority
from billing.rules.lighting import fiscal_year_of, months_of
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

NO_AREA_BILLS = Message("no_area_bills", "P2", _("No account in the area has a bill."))
AREA_OPEN = Message(
    "area_open", "P2", _("Accounts in the area that are not closed or up to date: {count:number}.")
)
BILLED_ELSEWHERE = Message(
    "area_billed_elsewhere", "P2", _("Accounts in the area billed elsewhere: {count:number}.")
)
WITHOUT_AREA = Message(
    "lighting_without_area",
    "P2",
    _("The authority has no area in these months, so they add no free allowance: {months:months}."),
)


class Sold(NamedTuple):
    """What the area's bills in force add up to, and why they may not be all."""

    home_kwh: Decimal
    small_businesses: int
    gaps: list[Reason]


class Area:
    def __init__(self, authority: Authority) -> None:
        self.authority = authority
        self.parts = list(authority.area.select_related("office").order_by("pk"))
        self.routes = {
            part: spellings_in_use(part.office_id, part.route) for part in self.parts if part.route
        }
        offices = {part.office_id for part in self.routes}
        self.neighbours = list(
            AreaPart.objects.filter(office__in=offices).exclude(authority=authority)
        )

    def sold_in(self, month: Month) -> Sold:
        if not self._exists_in(month):
            # The rest of the year is billed without it, once billing has reached this month.
            in_year = any(map(self._exists_in, months_of(fiscal_year_of(month))))
            is_past = in_year and Bill.objects.filter(month__gte=month).exists()
            return Sold(ZERO, 0, [] if is_past else [NO_AREA_BILLS()])
        bills = Bill.objects.in_force().filter(self._holds(month, "account"), month=month)
        sold = bills.aggregate(
            bills=Count("pk"),
            homes=Sum("kwh", filter=Q(tariff__startswith="1")),
            shops=Count("pk", filter=Q(tariff__startswith="2")),
        )
        accounts = Account.objects.filter(self._holds(month, "pk"))
        is_open = Q(progress__next_month__lte=month, progress__finished=False)
        gaps = []
        if count := accounts.filter(is_open | Q(progress__redo_from__lte=month)).count():
            gaps.append(AREA_OPEN(count=count))
        if count := accounts.filter(past_months__month=month).count():
            gaps.append(BILLED_ELSEWHERE(count=count))
        if not gaps and not sold["bills"]:
            gaps.append(NO_AREA_BILLS())
        return Sold(sold["homes"] or ZERO, sold["shops"], gaps)

    def doubts(self, months: list[Month]) -> list[Reason]:
        """What would make the allowance too small if it were a slip. It stops no bill."""
        found = [
            EMPTY_ROUTE(office=part.office.code, route=part.route)
            for part, in_use in self.routes.items()
            if part.office and not in_use and any(map(part.covers, months))
        ]
        if bare := [month for month in months if not self._exists_in(month)]:
            found.append(WITHOUT_AREA(months=bare))
        return found

    def _exists_in(self, month: Month) -> bool:
        return any(part.covers(month) for part in self.parts)

    def _holds(self, month: Month, account: str) -> Q:
        """For bills or accounts. An account that an authority names is in no other's route."""
        not_ended = Q(last_month=None) | Q(last_month__gte=month)
        named = AreaPart.objects.filter(not_ended, first_month__lte=month, account__isnull=False)
        found = Q(**{f"{account}__in": named.filter(authority=self.authority).values("account")})
        # A spelling that a neighbour names exactly is theirs, so that no account counts twice.
        theirs = {(part.office_id, part.route) for part in self.neighbours if part.covers(month)}
        by_office: dict[int | None, list[str]] = defaultdict(list)
        for part, in_use in self.routes.items():
            if part.covers(month):
                free = [name for name in in_use if (part.office_id, name) not in theirs]
                by_office[part.office_id] += [part.route, *free]
        unnamed = ~Q(**{f"{account}__in": named.values("account")})
        for office, names in by_office.items():
            found |= Q(unnamed, office=office, route__among=names)
        return found
