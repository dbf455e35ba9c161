"""Whose a payment is, from the charge that it names or the day that it was paid (L6)."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from billing.models import Bill
from billing.models.bills import bill_id_of
from billing.models.lighting import LightingBill, lighting_number
from billing.rules.lighting import months_of
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger import debtors, models, posting
from ledger.posting import find_receipts
from ledger.rules.entries import (
    ADJUSTMENT,
    FEES,
    MONEY_MOVED,
    OPENING,
    Charge,
    Who,
)
from ledger.rules.receipts import Payment

NAME_IGNORED = Message(
    "payment_name_ignored",
    "L6",
    _("Payment {reference} names {bill}, which is no bill of its account. It settles the oldest."),
)


def owners_of_months(
    account_ids: Collection[int],
) -> tuple[dict[tuple[int, Month], str], dict[tuple[int, date], set[Month]]]:
    """Whose each month of these accounts is, and the months whose bills have had each due date."""
    owner_of: dict[tuple[int, Month], str] = {}
    due: dict[tuple[int, Any], set[Month]] = defaultdict(set)
    opening = models.Entry.objects.filter(account__among=account_ids, kind=OPENING, undoes=False)
    for rows in (opening, Bill.objects.filter(account__among=account_ids)):
        for account, month, owner, due_on in rows.order_by("pk").values_list(
            "account", "month", "owner", "due_on"
        ):
            owner_of[account, month] = owner  # a replacement comes after its bill
            due[account, due_on].add(month)
    return owner_of, due


class Naming:
    """L6: the debtor and the month of each payment, from the charge that it names."""

    def __init__(self, payments: Sequence[Payment], account_ids: Collection[int]) -> None:
        self.owners = debtors.Owners(account_ids)
        self.ids = {p.bill: pk for p in payments if p.bill and (pk := bill_id_of(p.bill))}
        named = Bill.objects.filter(pk__among=self.ids.values()).values_list(
            "account", "pk", "month"
        )
        self.months = {(account, pk): month for account, pk, month in named}
        # Only where the owner has changed does it matter whose a month is.
        self.owner_of, self.due = owners_of_months(self.owners.transfers)
        self.shared: list[tuple[Payment, list[Month]]] = []

    def of(self, payment: Payment, warnings: list[Reason]) -> tuple[Who, Month | None]:
        account = payment.account_id
        month = self._month_named(payment) if payment.bill else None
        if payment.bill and not month:
            warnings.append(NAME_IGNORED(reference=payment.reference, bill=payment.bill))
        if account is None:
            return Who(None, "", payment.authority_id), month
        if payment.charge_id:
            billless = models.Entry.objects.filter(kind__in=(*FEES, OPENING, ADJUSTMENT))
            if named := billless.filter(account=account, pk=payment.charge_id).first():
                return named.who, named.month  # an advance settles its month's bill (L9)
        if not self.owners.have_changed(account):
            return Who(account), month
        if not month and payment.due_on and (months := sorted(self.due[account, payment.due_on])):
            month = months[0]
            if len(months) > 1:
                self.shared.append((payment, months))
        if month:
            return Who(account, self.owner_of[account, month]), month
        return self.owners.on(account, payment.paid_on), None

    def _month_named(self, payment: Payment) -> Month | None:
        if payment.account_id:
            return self.months.get((payment.account_id, self.ids.get(payment.bill, 0)))
        for pk, year in LightingBill.objects.filter(authority=payment.authority_id).values_list(
            "pk", "year"
        ):
            if lighting_number(pk) == payment.bill.upper():
                return months_of(year)[-1]
        return None

    def share_among_owners(self, today: date) -> None:
        """A barcode may name two owners' bills. The next gets what is left, the last all of it."""
        for payment, months in self.shared:
            account = payment.account_id or 0
            first = find_receipts([payment.reference])[payment.reference, payment.channel].first
            now = debtors.settlements([first.who], today)
            named = [Charge(month) for month in months]
            own = [s for s in now[first.who].shares if s.source_id == first.id]
            left = payment.amount - sum(s.amount for s in own if s.charge in named)
            moves = []
            for month in months:
                other = Who(account, self.owner_of[account, month])
                if other == first.who or other not in now:
                    continue
                needed = left if month == months[-1] else now[other].unpaid(Charge(month))
                if amount := min(left, needed):
                    about = {"names_id": first.id, "month": month, "on": first.on}
                    moves.append(first.follow_up(MONEY_MOVED, amount, today, **about))
                    moves.append(
                        now[other].entries[-1].follow_up(MONEY_MOVED, -amount, today, **about)
                    )
                    left -= amount
            posting.post(moves, today)
