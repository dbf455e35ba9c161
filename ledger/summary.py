"""What a debtor owes today, in the few figures that a page leads with."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import F

from accounts.models import Account, Tenancy
from ledger import debtors
from ledger.rules.entries import Who
from ledger.rules.settling import Settlement, settle
from ledger.rules.standing import Instalment, Standing, instalments_of, standings, total_of
from ledger.security import Shortfall, shortfall


@dataclass
class Summary:
    who: Who
    settled: Settlement
    today: date
    tenancy: Tenancy | None = None  # an authority has none
    is_present: bool = True

    @property
    def overdue(self) -> Decimal:
        return self.settled.overdue(self.today)

    @property
    def next_due(self) -> tuple[date, Decimal] | None:
        """Of what is not yet overdue."""
        coming = [each for each in self.settled.owed if each.due_on >= self.today]
        if not coming:
            return None
        day = coming[0].due_on
        return day, total_of(each for each in coming if each.due_on == day)

    @property
    def security(self) -> Decimal:
        return self.settled.cash_security + self.settled.guarantee

    @cached_property
    def shortfall(self) -> Shortfall | None:
        """A notice ends with the contract."""
        lacking = shortfall(self.who, self.settled)
        return None if lacking and debtors.is_former(self.who, self.today) else lacking

    @cached_property
    def instalments(self) -> list[Instalment]:
        return instalments_of(self.settled)

    @property
    def next_instalment(self) -> Instalment | None:
        return next((each for each in self.instalments if each.unpaid), None)

    @property
    def is_clear(self) -> bool:
        return not (self.settled.balance or self.security)


def summaries_of(account: Account, today: date) -> list[Summary]:
    """The present owner's, then those of other owners who have an entry. None without a ledger."""
    if not debtors.is_in_ledger(account):
        return []
    present = debtors.present_owner(account.pk, today)
    found = {present: settle([], today)} | debtors.settlements([present], today)
    tenancies = account.tenancies.order_by(F("starts_on").desc(nulls_last=True), "-pk")
    summaries = [
        Summary(who, found[who], today, tenancy, is_present=who == present)
        for tenancy in tenancies
        if (who := Who(account.pk, tenancy.owner)) in found
    ]
    return sorted(summaries, key=lambda summary: not summary.is_present)


def standings_of_bills(account: Account, summaries: list[Summary]) -> dict[int, Standing]:
    """By the id of each bill in force whose month the ledger has."""
    found: dict[int, Standing] = {}
    for summary in summaries:
        bills = account.bills.filter(cancelled_at=None, owner=summary.who.owner)
        rows = list(bills.values_list("month", "pk", "total"))
        own = standings(summary.settled, {month: total for month, _pk, total in rows})
        by_month = {charge.month: standing for charge, standing in own.items()}
        found |= {pk: by_month[month] for month, pk, _total in rows if month in by_month}
    return found
