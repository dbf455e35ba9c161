"""What a clerk calls a payment's channel."""

import re
from collections.abc import Callable

from formats.reasons import gettext_noop as _

COUNTER = _("counter")
_BANK = _("bank %(code)s")
_OF_A_BANKS_FILE = re.compile(r"bank ([0-9]+)")


def show_channel(channel: str, translate: Callable[[str], str]) -> str:
    """Those that Faifa names itself are translated. Any other is as it was given."""
    if bank := _OF_A_BANKS_FILE.fullmatch(channel):
        return translate(_BANK) % {"code": bank[1]}
    return translate(COUNTER) if channel == COUNTER else channel
