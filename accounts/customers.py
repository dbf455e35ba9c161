"""Saying that two tenancies have one customer. Two people may share a name, so only staff can."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from accounts.models import Account, Customer, Tenancy
from accounts.staff.authority import reach_of
from common import history, locks
from common.history import Author
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

SAME_CUSTOMER = Message(
    "same_customer", "", _("{name} of account {account} is the same customer as {customer}.")
)
CUSTOMER_GONE = Message(
    "customer_gone", "", _("That customer has been joined to another. Search for them again.")
)


def same_customer(*, tenancy: Tenancy, customer: Customer, user: User, today: date) -> None:
    """Give the tenancy to that customer. Its earlier one goes, if they hold nothing else."""
    with transaction.atomic():
        locks.lock(locks.SET_UP)
        tenancy.refresh_from_db()
        reach, author = reach_of(user, today), Author.of(user)
        reach.require(tenancy.account.office_id)
        theirs = Account.objects.filter(tenancies__customer=customer)
        if (known_by := reach.restrict(theirs).first() or theirs.first()) is None:
            raise Refused(CUSTOMER_GONE())
        reach.require(known_by.office_id)
        earlier = tenancy.customer
        if earlier == customer:
            return
        tenancy.customer = customer
        tenancy.save(update_fields=["customer"])
        why = SAME_CUSTOMER(
            name=tenancy.name, account=tenancy.account.number, customer=customer.name
        )
        both = Customer.objects.filter(pk__in=(customer.pk, earlier.pk))
        history.record(both, history.CHANGED, author, why)
        if not earlier.tenancies.exists():
            history.delete(earlier, author, why)
