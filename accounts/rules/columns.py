"""The facts that describe an account, as columns of files and fields of forms."""

from decimal import Decimal

from accounts.rules.choice import USES
from accounts.rules.meters import METER_KINDS, REGISTERS
from formats.columns import Column
from formats.labels import labelled
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import VOLTAGES
from tariffs.rules.utilities import UTILITIES, UTILITY_CODES

TRANSFORMERS = labelled(shared=_("shared"), own=_("customer's own"), rented=_("rented"))
TOU_BASES = labelled(chosen=_("chosen"), mandatory=_("mandatory"))
LINKS = labelled(sub=_("sub-meter"), separate=_("separate meter"))
SHARES = labelled(equal=_("equally"), proportional=_("in proportion to use"))
PUBLISHED_TARIFFS = tuple(sorted({name for u in UTILITIES.values() for name in u.tariffs()}))

MOST_KWH = 10**10
MOST_KW = 10**7
DIAL_PLACES = 4
DIAL_LABELS = {
    "kwh": _("kWh dial"),
    "peak_kwh": _("Peak kWh dial"),
    "off_peak_kwh": _("Off-peak kWh dial"),
    "holiday_kwh": _("Holiday kWh dial"),
    "kw": _("kW dial"),
    "peak_kw": _("Peak kW dial"),
    "partial_kw": _("Partial-peak kW dial"),
    "off_peak_kw": _("Off-peak kW dial"),
    "holiday_kw": _("Holiday kW dial"),
    "kvar": _("kvar dial"),
    "export_kwh": _("Export kWh dial"),
}

ACCOUNT = Column("account", _("Account number"), "account", required=True, length=32)
MONTH = Column("month", _("Billing month"), "month", required=True)
DIALS = tuple(
    Column(f"{name}_dial", DIAL_LABELS[name], "number", maximum=MOST_KWH, places=DIAL_PLACES)
    for name in REGISTERS
)

ACCOUNT_COLUMNS = (
    ACCOUNT,
    Column("name", _("Name"), required=True),
    Column("office", _("Office code"), required=True, length=16),
    Column("address", _("Address"), length=400),
    Column("route", _("Reading route"), length=32),
    Column("utility", _("Utility"), "choice", choices=UTILITY_CODES),
    Column("use", _("Use"), "choice", required=True, choices=USES),
    Column("tariff", _("Tariff"), "choice", choices=PUBLISHED_TARIFFS),
    Column("first_month", _("First month to bill"), "month"),
    Column("reading_day", _("Reading day"), "whole", required=True, minimum=1, maximum=31),
    Column("voltage", _("Voltage"), "choice", choices=VOLTAGES),
    Column("transformer", _("Transformer"), "choice", choices=TRANSFORMERS),
    Column("kva", _("Transformer size (kVA)"), "number", maximum=MOST_KW),
    Column("low_side", _("Metered on the low side"), "flag"),
    Column("meter", _("Kind of meter"), "choice", choices=METER_KINDS),
    Column("amps", _("Meter size (A)"), "whole", minimum=1, maximum=100_000),
    Column("phases", _("Phases"), "choice", choices=("1", "3")),
    Column("ct", _("Meter has a current transformer"), "flag"),
    Column("meter_number", _("Meter number"), length=32),
    Column(
        "multiplier", _("Multiplier"), "number", minimum=Decimal("0.0001"), maximum=10**7, places=4
    ),
    Column("digits", _("Whole digits on the dial"), "whole", minimum=1, maximum=10),
    *DIALS,
    Column("tou_basis", _("TOU is"), "choice", choices=TOU_BASES),
    Column("tou_since", _("First month on TOU"), "month"),
    Column("juristic", _("Juristic person"), "flag"),
    Column("welfare_card", _("State welfare card"), "flag"),
    Column("veteran", _("Veteran"), "flag"),
    Column("army_kwh", _("Army housing allowance (kWh)"), "number", maximum=MOST_KWH),
    Column("estate_from", _("First month in an industrial estate"), "month"),
    Column("season", _("Season (first and last month)"), "season"),
    Column("minimum_exempt", _("Exempt from the minimum charge"), "flag"),
    Column("life_support", _("Somebody depends on medical equipment"), "flag"),
    Column("master", _("Master's account number"), "account", length=32),
    Column("link", _("Link to the master"), "choice", choices=LINKS),
    Column("share", _("Excess is shared"), "choice", choices=SHARES),
)
ACCOUNT_COLUMN = {column.name: column for column in ACCOUNT_COLUMNS}

HISTORY_COLUMNS = (
    ACCOUNT,
    MONTH,
    Column("kwh", _("kWh"), "number", maximum=MOST_KWH),
    Column("kw", _("kW"), "number", maximum=MOST_KW),
    Column("demand_charge", _("Demand charge (baht)"), "number", maximum=10**11),
    Column("total", _("Billed total (baht)"), "number", minimum=-(10**11), maximum=10**11),
)
