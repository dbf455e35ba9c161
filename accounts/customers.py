"""Which tenancies have one customer. Two people may share a name, so a tax id or staff must say.

All the tax ids of one customer's tenancies are the same.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from accounts.models import Account, ContactDetails, Customer, Tenancy
from accounts.staff.authority import reach_of
from common import bulk, history, locks
from common.history import Author
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

SAME_CUSTOMER = Message(
    "same_customer", "", _("{name} of account {account} is the same customer as {customer}.")
)
CUSTOMER_GONE = Message(
    "customer_gone", "", _("That customer has been joined to another. Search for them again.")
)
OWN_CUSTOMER = Message(
    "own_customer", "", _("{name} of account {account} is a separate customer from {customer}.")
)
SAME_TAX_ID = Message("same_tax_id", "", _("Customers with the same tax id were joined."))
TAX_IDS_DIFFER = Message(
    "tax_ids_differ",
    "",
    _("They have different tax ids, so they are not one customer. Correct the wrong id first."),
)


def same_customer(*, tenancy: Tenancy, customer: Customer, user: User, today: date) -> None:
    """Give the tenancy to that customer. Its earlier one goes, if they hold nothing else."""
    with transaction.atomic():
        locks.lock(locks.CUSTOMERS)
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
        known = ContactDetails.objects.exclude(tax_id="")
        if (own := known.filter(pk=tenancy.pk).first()) and (
            known.filter(tenancy__customer=customer).exclude(tax_id=own.tax_id).exists()
        ):
            raise Refused(TAX_IDS_DIFFER())
        tenancy.customer = customer
        tenancy.save(update_fields=["customer"])
        why = SAME_CUSTOMER(
            name=tenancy.name, account=tenancy.account.number, customer=customer.name
        )
        both = Customer.objects.filter(pk__in=(customer.pk, earlier.pk))
        history.record(both, history.CHANGED, author, why)
        if not earlier.tenancies.exists():
            history.delete(earlier, author, why)


def separate_customer(*, tenancy: Tenancy, user: User, today: date) -> None:
    """Give the tenancy a customer of its own, even if it shares a tax id, as a school may."""
    with transaction.atomic():
        locks.lock(locks.CUSTOMERS)
        tenancy.refresh_from_db()
        reach_of(user, today).require(tenancy.account.office_id)
        _separate(tenancy, Author.of(user))


def _separate(tenancy: Tenancy, author: Author, *why: Reason) -> None:
    earlier = tenancy.customer
    staying = earlier.tenancies.exclude(pk=tenancy.pk).order_by("pk").first()
    if staying is None:
        return
    if earlier.made_for == tenancy.account_id:  # it was named after the one who leaves
        earlier.name, earlier.juristic = staying.name, staying.juristic
        earlier.made_for = staying.account_id
    parted = OWN_CUSTOMER(name=tenancy.name, account=tenancy.account.number, customer=earlier.name)
    own = Customer(name=tenancy.name, juristic=tenancy.juristic, made_for=tenancy.account_id)
    for customer in (earlier, own):
        history.save(customer, author, *why, parted)
    Tenancy.objects.filter(pk=tenancy.pk).update(customer=own)


def follow_tax_ids(tax_ids: Mapping[int, str], author: Author, *why: Reason) -> None:
    """After these tenancies, by id, were given these tax ids or lost theirs.

    Only a change of tax id joins or parts customers, so what staff have decided stays.
    """
    if _at_odds(tax_ids) or _joins(tax_ids):  # most changes need no lock
        locks.lock(locks.CUSTOMERS)
        leaving = Tenancy.objects.filter(pk__among=_at_odds(tax_ids)).order_by("-pk")
        for tenancy in leaving:
            _separate(tenancy, author, *why)
        _join(_joins(tax_ids), author, *why, SAME_TAX_ID())


def _at_odds(tax_ids: Mapping[int, str]) -> list[int]:
    """Those whose customer also has another tax id."""
    customers = dict(Tenancy.objects.filter(pk__among=tax_ids).values_list("pk", "customer"))
    rows = ContactDetails.objects.filter(tenancy__customer__among=set(customers.values()))
    held = defaultdict(set)
    for customer, tax_id in rows.exclude(tax_id="").values_list("tenancy__customer", "tax_id"):
        held[customer].add(tax_id)
    return [key for key, customer in customers.items() if held[customer] - {tax_ids[key]}]


def _joins(tax_ids: Mapping[int, str]) -> dict[int, int]:
    """For each customer who should go, the one who had that tax id first."""
    rows = ContactDetails.objects.filter(tax_id__among=set(tax_ids.values()) - {""})
    holders = rows.values_list("tenancy", "tenancy__customer", "tax_id")
    first: dict[str, int] = {}
    settled, joins = set(), {}
    for key, customer, tax_id in sorted(holders, key=lambda row: (row[0] in tax_ids, row[1])):
        first.setdefault(tax_id, customer)
        if key not in tax_ids:
            settled.add(customer)
        elif customer != first[tax_id] and customer not in settled:
            joins[customer] = first[tax_id]
    return joins


def _join(joins: Mapping[int, int], author: Author, *why: Reason) -> None:
    moving = Tenancy.objects.filter(customer__among=joins).values_list("pk", "customer")
    bulk.update(Tenancy, ["customer"], {key: (joins[customer],) for key, customer in moving})
    staying = Customer.objects.filter(pk__among=set(joins.values()))
    history.record(staying, history.CHANGED, author, *why)
    history.delete_all(Customer.objects.filter(pk__among=joins), author, *why)
