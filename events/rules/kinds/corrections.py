"""Requests that replace a stored fact (E12). `events.requests.corrections` carries them out."""

from accounts.rules.columns import ACCOUNT, ACCOUNT_COLUMNS
from billing.rules.readings import READING_COLUMNS
from events.rules.kinds.columns import columns
from events.rules.kinds.kind import Correction
from formats.columns import Column
from formats.reasons import gettext_noop as _


def _names(declared: tuple[Column, ...]) -> str:
    return " ".join(column.name for column in declared if column is not ACCOUNT)


OF_READING = Correction(
    "correct_reading",
    _("Correction of a reading"),
    _("Change what is wrong. Each bill that then differs is replaced."),
    "E12",
    columns=columns(
        _names(READING_COLUMNS).replace("month read_on", "month! read_on!") + " removed"
    ),
)
OF_OPENING = Correction(
    "correct_opening",
    _("Correction of the opening facts"),
    _("For facts that were wrong from the start. Something that changed later is an event."),
    "E12",
    columns=columns(_names(ACCOUNT_COLUMNS) + " cleared"),
    needs_a_value=True,
)
OF_HISTORY = Correction(
    "correct_history",
    _("Correction of an earlier month"),
    _("A month that was billed elsewhere. It counts toward the tariff and the minimum charge."),
    "E12",
    columns=columns("month! kwh kw demand_charge total"),
)
