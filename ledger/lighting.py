"""Posts a local authority's yearly bill for public lighting, as September's."""

from datetime import date, timedelta

from billing.models.lighting import Authority, LightingBill
from billing.rules.lighting import DUE_DAYS, months_of
from formats.money import ZERO
from ledger import debtors, models, posting
from ledger.rules.entries import BILL, Entry, Who
from ledger.rules.revising import Revision


def is_in_ledger(authority: Authority) -> bool:
    has_entry = models.Debtor.objects.filter(authority=authority).exists()
    return has_entry or authority.office_id in debtors.offices_with_ledger()


def post_year(
    authority: Authority, year: int, old: LightingBill | None, new: LightingBill | None, today: date
) -> None:
    """In the transaction that cancels `old` and issues `new`, which has locked the authority."""
    if is_in_ledger(authority):
        entry = Entry(
            *Who(None, "", authority.pk),
            BILL,
            (new.total if new else ZERO) - (old.total if old else ZERO),
            today,
            authority.office_id,
            month=months_of(year)[-1],
            due_on=today + timedelta(days=DUE_DAYS),
            bill_id=new.pk if new else None,
            cancelled_id=old.pk if old else None,
        )
        posting.post_revisions([Revision(entry, limited=old is not None)], today)
