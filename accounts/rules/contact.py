"""An owner's contact details."""

from msgspec import Struct

SHOWN_DIGITS = 4


class Contact(Struct, frozen=True):
    mailing_address: str = ""
    tax_id: str = ""  # its 13 digits
    phone: str = ""
    email: str = ""
    other_ids: str = ""


CONTACT_FIELDS = Contact.__struct_fields__


def grouped(tax_id: str) -> str:
    """As it is printed on an identity card: 1-2345-67890-12-1."""
    return tax_id and "-".join((tax_id[0], tax_id[1:5], tax_id[5:10], tax_id[10:12], tax_id[12:]))


def masked(tax_id: str) -> str:
    """x-xxxx-xxxx0-12-1, or nothing for an empty one."""
    return grouped(tax_id[-SHOWN_DIGITS:].rjust(len(tax_id), "x"))
