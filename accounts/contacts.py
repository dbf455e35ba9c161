"""An owner's contact details. No bill's amount depends on them, so they need no approval."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.utils import timezone
from msgspec.structs import astuple, replace

from accounts.customers import follow_tax_ids
from accounts.models import ContactDetails, TaxIdReveal, Tenancy
from accounts.rules.contact import (
    CONTACT_COLUMNS,
    CONTACT_FIELDS,
    Contact,
    grouped,
    masked,
    read_phone,
    read_tax_id,
)
from accounts.staff.authority import reach_of
from common import bulk, history
from common.history import Author
from formats.cell_text import quoted
from formats.cells import parse_cell
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

__all__ = ["Contact", "contacts_of", "masked"]

_COLUMN = {column.name: column for column in CONTACT_COLUMNS}

NOT_AN_EMAIL = Message("not_an_email", "", _("“{value}” is not an email address."))
NO_TAX_ID = Message("no_tax_id", "", _("This customer has no tax id."))


def contacts_of(owners: Iterable[tuple[int, str]]) -> dict[tuple[int, str], Contact]:
    """For each account id and `Holder.owner`, in one query. What is not known is empty."""
    found = dict.fromkeys(owners, Contact())
    rows = ContactDetails.objects.filter(account__among={account for account, _owner in found})
    for account, owner, *details in rows.values_list("account", "tenancy__owner", *CONTACT_FIELDS):
        if (account, owner) in found:
            found[account, owner] = Contact(*details)
    return found


def contact_of(tenancy: Tenancy) -> Contact:
    owner = tenancy.account_id, tenancy.owner
    return contacts_of([owner])[owner]


def read_detail(name: str, text: str) -> str:
    """One of `CONTACT_FIELDS` as it is stored. Raises `Refused`."""
    value: str = parse_cell(_COLUMN[name], text) or ""
    readers = {"tax_id": read_tax_id, "phone": read_phone, "email": _read_email}
    return readers[name](value) if value and name in readers else value


def _read_email(text: str) -> str:
    try:
        validate_email(text)
    except ValidationError:
        raise Refused(NOT_AN_EMAIL(value=quoted(text))) from None
    return text


@transaction.atomic
def change_contact(
    *, tenancy: Tenancy, details: Mapping[str, str], user: User, today: date
) -> None:
    """Only the details given are changed. An empty one is removed."""
    reach_of(user, today).require(tenancy.account.office_id)
    checked = {name: read_detail(name, text) for name, text in details.items()}
    store_contacts({tenancy.pk: checked}, Author.of(user))


def store_contacts(
    given: Mapping[int, Mapping[str, str]], author: Author, *why: Reason
) -> set[int]:
    """Details from `read_detail`, by tenancy id, in a transaction. Returns the ids that changed."""
    tenancies = Tenancy.objects.filter(pk__among=given).select_for_update().order_by("pk")
    accounts = dict(tenancies.values_list("pk", "account"))
    rows = ContactDetails.objects.filter(pk__among=given).values_list("pk", *CONTACT_FIELDS)
    before = {key: Contact(*details) for key, *details in rows}
    added: dict[int, Any] = {}
    changed: dict[int, Any] = {}
    tax_ids = {}
    for key in accounts:
        old = before.get(key, Contact())
        if (new := replace(old, **given[key])) != old:
            (changed if key in before else added)[key] = (*astuple(new), new.search)
        if new.tax_id != old.tax_id:
            tax_ids[key] = new.tax_id
    columns = (*CONTACT_FIELDS, "search")
    if added:
        new_rows = [(key, accounts[key], *details) for key, details in added.items()]
        bulk.insert(ContactDetails, ("tenancy_id", "account_id", *columns), new_rows, searched=True)
    bulk.update(ContactDetails, columns, changed)
    for keys, change in ((added, history.CREATED), (changed, history.CHANGED)):
        history.record(ContactDetails.objects.filter(pk__among=keys), change, author, *why)
    follow_tax_ids(tax_ids, author, *why)
    return {*added, *changed}


def reveal_tax_id(*, tenancy: Tenancy, user: User, today: date) -> str:
    """The whole tax id. Each call is logged."""
    reach_of(user, today).require(tenancy.account.office_id)
    if not (tax_id := contact_of(tenancy).tax_id):
        raise Refused(NO_TAX_ID())
    log_reveal(tenancy, user)
    return grouped(tax_id)


def log_reveal(tenancy: Tenancy, user: User) -> None:
    log_reveals([(tenancy.account_id, tenancy.owner)], user)


def log_reveals(owners: Iterable[tuple[int, str]], user: User) -> None:
    """For each account id and `Holder.owner` that has a tax id."""
    shown, now = set(owners), timezone.now()
    rows = Tenancy.objects.filter(account__among={key for key, _owner in shown})
    TaxIdReveal.objects.bulk_create(
        TaxIdReveal(account_id=each.account_id, name=each.name, user=user, revealed_at=now)
        for each in rows.filter(contact__tax_id__gt="")
        if (each.account_id, each.owner) in shown
    )
