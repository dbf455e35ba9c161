"""What a clerk calls a payment's channel."""

import re

from django.utils.translation import gettext as _

from ledger.rules.receipts import COUNTER

_OF_A_BANKS_FILE = re.compile(r"bank ([0-9]+)")


def channel_name(channel: str | None) -> str:
    """Those that Faifa names itself are translated. Any other is as it was given."""
    if bank := _OF_A_BANKS_FILE.fullmatch(channel or ""):
        return _("bank %(code)s") % {"code": bank[1]}
    return _("counter") if channel == COUNTER else channel or ""
