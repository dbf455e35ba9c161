"""Keeping the list of what another billing system's rate codes mean."""

from django.db import transaction

from accounts.models import RateCode
from accounts.rules.choice import USES
from accounts.rules.columns import ACCOUNT_COLUMN, PUBLISHED_TARIFFS
from accounts.staff.people import require_administrator
from common import history, locks
from common.history import Author
from formats.cell_text import plain
from formats.columns import Column
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

RATE_CODE_COLUMNS = (
    Column("code", _("Rate code"), required=True, length=32, aliases=("rate_code", "รหัสอัตรา")),
    Column("tariff", _("Tariff"), "choice", required=True, choices=PUBLISHED_TARIFFS),
    Column("use", _("Use"), "choice", required=True, choices=USES),
    ACCOUNT_COLUMN["voltage"],
)

CODE_SET = Message("rate_code_set", "", _("Rate code {code} means tariff {tariff}, {use:label}."))
CODE_REMOVED = Message("rate_code_removed", "", _("Rate code {code} was removed."))
CODE_IS_TARIFF = Message(
    "rate_code_is_tariff",
    "T1",
    _("{code} is the name of a tariff, and a file's {code} always means that tariff."),
)


def rate_code(text: str) -> str:
    return plain(text).upper()


@transaction.atomic
def set_rate_code(
    *why: Reason, code: str, tariff: str, use: str, voltage: str | None = None, author: Author
) -> str | None:
    """Returns `history.CREATED` or `history.CHANGED`; None if it had that meaning already."""
    require_administrator(author)
    locks.lock(locks.SET_UP)
    code, meaning = rate_code(code), (tariff, use, voltage or "")
    if code in PUBLISHED_TARIFFS:
        raise Refused(CODE_IS_TARIFF(code=code))
    row = RateCode.objects.filter(code=code).first() or RateCode(code=code)
    if (row.tariff, row.use, row.voltage) == meaning:
        return None
    change = history.CHANGED if row.pk else history.CREATED
    row.tariff, row.use, row.voltage = meaning
    history.save(row, author, CODE_SET(code=code, tariff=tariff, use=use), *why)
    return change


@transaction.atomic
def remove_rate_code(*, code: str, author: Author) -> None:
    require_administrator(author)
    locks.lock(locks.SET_UP)
    for row in RateCode.objects.filter(code=code):
        history.delete(row, author, CODE_REMOVED(code=code))
