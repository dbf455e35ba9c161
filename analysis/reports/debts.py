"""What customers owe past its due date, and the security that they have given, as of today."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet

from accounts.rules.state import TERMINATED
from analysis.reports.scope import ROWS_AT_ONCE, Scope
from common import bulk
from formats.money import ZERO
from ledger import debtors
from ledger.models import Debtor
from tariffs.rules.kinds import class_of

AGES = (30, 60, 90, 365)  # the last day overdue of each column but the last
LIGHTING = "L"  # in place of a class, for a local authority


class Arrears(NamedTuple):
    office: str
    tariff_class: str
    account: str
    name: str
    debtors: int
    days_30: Decimal
    days_60: Decimal
    days_90: Decimal
    days_365: Decimal
    older: Decimal
    overdue: Decimal


class Security(NamedTuple):
    office: str
    tariff_class: str
    account: str
    name: str
    givers: int
    cash_security: Decimal
    guarantee: Decimal
    security: Decimal
    of_former_owners: Decimal


class Named(NamedTuple):
    debtor: Debtor
    about: tuple[str, str, str, str]  # the first four columns of a report
    is_former: bool


def _named(rows: QuerySet[Debtor], scope: Scope, today: date) -> Iterator[list[Named]]:
    """In batches. Each is under the office and the class that its account has today."""
    if scope.offices is not None:
        offices = scope.offices
        rows = rows.filter(Q(account__office__among=offices) | Q(authority__office__among=offices))
    rows = rows.select_related("account__office", "authority__office")
    rows = rows.defer("account__opening", "account__first_opening", "account__search")
    in_order = rows.order_by("authority__code", "account__number", "owner")
    for batch in bulk.batches(in_order.iterator(ROWS_AT_ONCE), 500):
        names = debtors.names_of([row.who for row in batch])
        owners = debtors.Owners([row.account_id for row in batch if row.account_id])
        found = []
        for row in batch:
            if account := row.account:
                about = account.office.code, class_of(account.tariff)
                is_former = account.status == TERMINATED or row.who != owners.on(account.pk, today)
            else:
                about, is_former = (row.authority.office.code, LIGHTING), False
            found.append(Named(row, (*about, *names[row.who]), is_former))
        yield found


def arrears(scope: Scope, *, of_former: bool = False) -> Iterator[Arrears]:
    """Of present customers, or of those whose contract a transfer or a termination ended (L2)."""
    today = scope.today
    assert today
    for batch in _named(Debtor.objects.filter(safe_through__lt=today), scope, today):
        wanted = [each for each in batch if each.is_former == of_former]
        settled = debtors.settlements([each.debtor.who for each in wanted], today)
        for each in wanted:
            own, by_age = settled[each.debtor.who], [ZERO] * (len(AGES) + 1)
            for owed in own.owed:
                if owed.due_on < today:
                    by_age[bisect_left(AGES, (today - owed.due_on).days)] += owed.amount
            if any(by_age):
                yield Arrears._make((*each.about, 1, *by_age, own.overdue(today)))


def security(scope: Scope) -> Iterator[Security]:
    assert scope.today
    holding = Debtor.objects.exclude(cash_security=0, guarantee=0)
    for batch in _named(holding, scope, scope.today):
        for debtor, about, is_former in batch:
            both = debtor.cash_security + debtor.guarantee
            yield Security(
                *about, 1, debtor.cash_security, debtor.guarantee, both, both if is_former else ZERO
            )
