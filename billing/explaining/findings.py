"""The arithmetic of a reading that a finding corrected, in words (F2)."""

from decimal import Decimal

from django.utils.translation import gettext as _

from accounts.rules.meters import KWH_REGISTERS
from billing.rules.findings import AVERAGE, PERCENT, STATED
from common.texts import label
from formats.reasons import Reason
from formats.thai import show_number


def workings(note: Reason) -> list[str]:
    """A sentence for each register of a `CORRECTED` note."""
    text, found = _("%(register)s: read as %(read)s, corrected to %(sum)s = %(now)s"), []
    lists = (note.figures[name] for name in ("registers", "as_read", "corrected"))
    for register, read, corrected in zip(*lists, strict=True):
        figures = {"register": label(register), "read": _shown(read), "now": _shown(corrected)}
        found.append(text % (figures | {"sum": _sum(note, register, read, corrected)}))
    return found


def _sum(note: Reason, register: str, read: str, corrected: str) -> str:
    figures = {name: str(figure) for name, figure in note.figures.items()}
    if figures["method"] == PERCENT:
        return f"{_shown(read)} ÷ {show_number(100 + Decimal(figures['error_percent']))}%"
    if figures["method"] in (AVERAGE, STATED):
        whole = _shown(figures["kwh"]) if figures["method"] == STATED else _mean(note, register)
        is_part = register in KWH_REGISTERS and figures["days"] != figures["cycle_days"]
        days = _("%(days)s of %(cycle_days)s days") % figures
        return f"{whole} × {days}" if is_part else whole
    kwh, months = Decimal(figures["kwh"]), int(figures["months"])
    if Decimal(corrected) == 0 and kwh:  # a cut reading: the month's last one has its share
        return "0"
    share = (kwh - Decimal(corrected)) / max(months - 1, 1)
    # The last month takes the rounding.
    if months > 1 and Decimal(read) and share != Decimal(corrected):
        return f"{show_number(kwh)} − {months - 1} × {show_number(share)}"
    return f"{show_number(kwh)} ÷ {months}"


def _mean(note: Reason, register: str) -> str:
    months = note.figures[f"months_{register}"]
    return f"({' + '.join(map(_shown, months))}) ÷ {len(months)}"


def _shown(figure: str) -> str:
    return show_number(Decimal(figure))
