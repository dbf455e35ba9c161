"""The columns that an audit reads, and those that it writes."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from accounts.rules.columns import ACCOUNT, MONTH
from analysis.rules.audit import ROUNDING, UNEXPLAINED, Finding
from billing import exporting
from billing.rules.bill import FIGURES
from common.texts import say
from formats.columns import Column
from formats.money import HUNDREDTH
from formats.reasons import gettext_noop as _

CANCELLED = "cancelled"
MOST_BAHT = 10**13
LINES = ("tariff", *(name for name in FIGURES if name != "total"))
LABELS = {
    "tariff": _("Tariff"),
    "kwh": _("kWh"),
    "demand": _("Demand charge"),
    "outage": _("Outage"),
    "energy": _("Energy charge"),
    "service": _("Service charge"),
    "minimum": _("Minimum charge"),
    "ft": _("Fuel adjustment (Ft)"),
    "discount": _("Discount"),
    "power_factor": _("Power factor"),
    "vat": _("VAT"),
    "free": _("Free electricity"),
    "total": _("Total"),
}

COMPARED = (
    ACCOUNT,
    replace(MONTH, loose_aliases=("บิลเดือน",)),
    Column("tariff", LABELS["tariff"]),
    *(
        Column(
            name,
            LABELS[name],
            "number",
            required=name == "total",
            minimum=-MOST_BAHT,
            maximum=MOST_BAHT,
            loose_aliases=("จำนวนเงิน", "จำนวนเงิน (บาท)") if name == "total" else (),
        )
        for name in FIGURES
    ),
    Column("status", _("Status"), "choice", choices=("issued", CANCELLED)),
)
AUDIT_COLUMNS = (
    *COMPARED,
    # The rest of the export is welcome, and is not read.
    *(
        Column(name, name, "text")
        for name in exporting.COLUMNS
        if name not in {column.name for column in COMPARED}
    ),
)

_SIDES = ("billed", "computed", "difference")


def header_for(lines: Sequence[str]) -> list[str]:
    by_line = [
        f"{line}_{side}" for line in lines for side in (_SIDES[:2] if line == "tariff" else _SIDES)
    ]
    return ["account", "month", *_SIDES, "cause", "office", *by_line]


def row_for(finding: Finding, lines: Sequence[str]) -> list[object]:
    cause = finding.cause
    if cause not in (ROUNDING.code, UNEXPLAINED.code):
        cause = f"{cause}: {say(finding.reason)}"
    row: list[object] = [finding.account, str(finding.month), *_line(finding, "total")]
    row += [cause, finding.office]
    for line in lines:
        row += tariffs_of(finding) if line == "tariff" else _line(finding, line)
    return row


def _line(finding: Finding, name: str) -> list[Decimal | None]:
    return [None if amount is None else amount.quantize(HUNDREDTH) for amount in finding.line(name)]


def tariffs_of(finding: Finding) -> list[str]:
    return [side.tariff if side else "" for side in (finding.billed, finding.computed)]
