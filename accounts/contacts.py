"""An owner's contact details. No bill's amount depends on them, so they need no approval."""

from collections.abc import Iterable

from accounts.models import ContactDetails
from accounts.rules.contact import CONTACT_FIELDS, Contact, masked

__all__ = ["Contact", "contacts_of", "masked"]


def contacts_of(owners: Iterable[tuple[int, str]]) -> dict[tuple[int, str], Contact]:
    """For each account id and `Holder.owner`, in one query. What is not known is empty."""
    found = dict.fromkeys(owners, Contact())
    rows = ContactDetails.objects.filter(account__among={account for account, _owner in found})
    for account, owner, *details in rows.values_list("account", "tenancy__owner", *CONTACT_FIELDS):
        if (account, owner) in found:
            found[account, owner] = Contact(*details)
    return found
