"""The values that events carry. Those that an account has too are declared with the account."""

from dataclasses import replace
from decimal import Decimal

from accounts.rules.columns import ACCOUNT, ACCOUNT_COLUMN, DIALS, HISTORY_COLUMNS, MOST_KW
from billing.rules.findings import METHODS
from billing.rules.readings import READING_COLUMNS
from formats.columns import Column
from formats.labels import YES_NO, labelled
from formats.reasons import gettext_noop as _

MINUTES_A_YEAR = 527_040
COMPLIANCE = YES_NO + labelled(maximum_take=_("down to the maximum take"), excused=_("excused"))


FREE_GROUNDS = labelled(
    ceremony=_("a royal or state ceremony"),
    training=_("village-scout or volunteer training"),
    relief_unit=_("a security or relief unit"),
    event_office=_("the organisers' office at a non-earning event"),
    governor=_("granted by the governor"),
)

DATE = Column("date", _("Effective date"), "date", required=True)
REQUESTED_ON = Column("requested_on", _("Date of notice"), "date")
REASON = Column("reason", _("Reason"), length=1000)
EXCEPTION = Column("exception", _("Exception to the limits"), "flag")
BY_CREW = Column("by_crew", _("Send a crew"), "flag")

_OWN = (
    Column("expected_kw", _("Expected demand (kW)"), "number", maximum=MOST_KW),
    Column("meter_removed", _("The meter is removed"), "flag"),
    Column("meter_reduced", _("The meter or CT is made smaller"), "flag"),
    Column("allowed_kw", _("Demand allowed on deposit (kW)"), "number", maximum=MOST_KW),
    Column("documented", _("With a sale contract or official document"), "flag"),
    Column("minutes", _("Minutes"), "whole", maximum=MINUTES_A_YEAR),
    Column("months", _("Billing months"), "whole", minimum=1, maximum=120),
    Column("contract_kw", _("Contract demand (kW)"), "number", minimum=1, maximum=MOST_KW),
    Column("case", _("Case (1: own generation, 2: cogeneration)"), "choice", choices=("1", "2")),
    Column("maximum_take", _("Maximum take (kW)"), "number", maximum=MOST_KW),
    Column("option", _("Option"), "choice", choices=("1", "2", "3")),
    Column("by_utility", _("By the utility, not the customer"), "flag"),
    Column("complied", _("The customer complied"), "choice", choices=COMPLIANCE),
    Column("time", _("Start time"), "time"),
    Column("notice_minutes", _("Notice (minutes)"), "whole", maximum=MINUTES_A_YEAR),
    Column("watts", _("Load (W)"), "number", minimum=1, maximum=MOST_KW),
    Column("days", _("Days"), "whole", minimum=1, maximum=366),
    Column("ground", _("Ground"), "choice", choices=FREE_GROUNDS),
    Column("limit_baht", _("Limit (baht)"), "number", maximum=10**9),
    Column("from_month", _("First month"), "month"),
    Column("to_month", _("Last month"), "month"),
    Column("method", _("Method"), "choice", choices=METHODS),
    Column(
        "error_percent", _("Meter's error (%)"), "number", minimum=Decimal("-99.99"), maximum=10_000
    ),
    Column("tampering", _("The meter was tampered with"), "flag"),
    Column("price", _("Price (baht per kWh)"), "number", maximum=100, places=4),
    Column("inspected_on", _("The wiring passed inspection on"), "date"),
    Column("cleared", _("Facts to clear"), length=400),
    Column("removed", _("Remove this reading"), "flag"),
)
COLUMN = {
    column.name: replace(column, required=False)
    for column in (*HISTORY_COLUMNS, *READING_COLUMNS, *ACCOUNT_COLUMN.values(), *_OWN)
    if column.name != ACCOUNT.name
}
NEW_METER = " ".join(("meter_number", "multiplier", "digits", *(dial.name for dial in DIALS)))


def columns(names: str) -> tuple[Column, ...]:
    """The columns of these names; a `!` after a name makes it required."""
    return tuple(
        replace(COLUMN[name.rstrip("!")], required=name.endswith("!")) for name in names.split()
    )
