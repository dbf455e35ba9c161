"""An owner's contact details, and how each is written."""

import re

from msgspec import Struct
from msgspec.structs import asdict

from formats.cell_text import plain, quoted
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.thai import search_key

TAX_ID_DIGITS, SHOWN_DIGITS = 13, 4
SHORTEST_PHONE = 9  # a landline with its first zero; a mobile has 10

CONTACT_COLUMNS = (
    Column("mailing_address", _("Mailing address"), length=400, aliases=("ที่อยู่จัดส่งเอกสาร",)),
    Column("tax_id", _("Tax id"), length=40, aliases=("เลขประจำตัวผู้เสียภาษี",)),
    Column("phone", _("Phone number"), length=100, aliases=("หมายเลขโทรศัพท์", "โทรศัพท์")),
    Column("email", _("Email address"), aliases=("อีเมล",)),
    Column("other_ids", _("Ids in other systems"), aliases=("other_id", "legacy_id")),
)

# Neither quotes the value: reasons are stored and shown, and it may be a real id but for a digit.
TAX_ID_LENGTH = Message(
    "tax_id_length",
    "",
    _("A tax id has 13 digits and nothing else. Excel drops a first zero unless the cell is text."),
)
TAX_ID_CHECK = Message(
    "tax_id_check", "", _("The tax id's last digit does not fit the others, so one is mistyped.")
)
NOT_A_PHONE = Message(
    "not_a_phone",
    "",
    _("“{value}” is not a phone number. Give 9 or 10 digits, with the first zero."),
)


class Contact(Struct, frozen=True):
    mailing_address: str = ""
    tax_id: str = ""  # its 13 digits
    phone: str = ""
    email: str = ""
    other_ids: str = ""

    @property
    def shown(self) -> list[tuple[str, str]]:
        """What is known, with its untranslated label. The tax id is masked."""
        values = asdict(self) | {"tax_id": masked(self.tax_id)}
        return [(each.label, values[each.name]) for each in CONTACT_COLUMNS if values[each.name]]

    @property
    def search(self) -> str:
        """Without the tax id, whose hidden digits a search by parts would give away."""
        numbers = f"{self.phone} {unspaced(self.phone)} {self.other_ids}"
        return search_key(f"{numbers} {self.email} {self.mailing_address}")


CONTACT_FIELDS = Contact.__struct_fields__


def unspaced(text: str) -> str:
    return re.sub(r"[ ()-]", "", plain(text))


def read_tax_id(text: str) -> str:
    """A person's or a company's. The last digit checks the others, weighted from 13 down to 2."""
    digits = unspaced(text)
    if not re.fullmatch(f"[0-9]{{{TAX_ID_DIGITS}}}", digits):
        raise Refused(TAX_ID_LENGTH())
    total = sum((TAX_ID_DIGITS - place) * int(digit) for place, digit in enumerate(digits[:-1]))
    if (11 - total % 11) % 10 != int(digits[-1]):
        raise Refused(TAX_ID_CHECK())
    return digits


def read_phone(text: str) -> str:
    """It may hold an extension or a second number. A first zero that Excel dropped comes back."""
    phone = plain(text)
    if re.fullmatch("[2-7][0-9]{7}|[689][0-9]{8}", phone):
        return f"0{phone}"
    if sum(map(str.isdecimal, phone)) < SHORTEST_PHONE:
        raise Refused(NOT_A_PHONE(value=quoted(text)))
    return phone


def grouped(tax_id: str) -> str:
    """As it is printed on an identity card: 1-2345-67890-12-1."""
    return tax_id and "-".join((tax_id[0], tax_id[1:5], tax_id[5:10], tax_id[10:12], tax_id[12:]))


def masked(tax_id: str) -> str:
    """x-xxxx-xxxx0-12-1, or nothing for an empty one."""
    return grouped(tax_id[-SHOWN_DIGITS:].rjust(len(tax_id), "x"))
