"""What makes a change of rates nonsense."""

from collections import Counter
from decimal import Decimal

from msgspec.structs import asdict

from formats.labels import labelled
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.calendar import CALENDARS
from tariffs.rules.entries import (
    FT_GROUPS,
    STANDINGS,
    EditionEntry,
    Entry,
    FtPeriod,
    HolidayChange,
    ReliefEntry,
    ReliefRemoval,
    VatPeriod,
)
from tariffs.rules.kinds import (
    DEMAND_TARIFFS,
    TARIFFS,
    TEMPORARY_TARIFF,
    TOD_TARIFF,
    TOU_TARIFFS,
    VOLTAGES,
)
from tariffs.rules.rates import RateLine, Terms
from tariffs.rules.utilities import UTILITIES

FIRST_YEAR, LAST_YEAR = 1990, 2100
HIGHEST_FT = 10  # Ft is announced in satang, so 16.23 is a likely slip for 0.1623
HIGHEST_FIGURE = 100_000_000
LONGEST_WINDOW = 13  # an account's record reaches no further back
LONGEST_NAME, LONGEST_SOURCE = 200, 2000
CONTRACTS = ("standby-1", "standby-2", "interruptible-1", "interruptible-2", "interruptible-3")
NO_SERVICE_CHARGE = {"pea": {TEMPORARY_TARIFF}, "mea": {"3.1", "4.1", "5.2", "7.1"}}  # B1, X1

labelled(
    rate_ft=_("Ft in baht per kWh"),
    rate_vat=_("VAT in percent"),
    rate_name=_("name of the measure"),
    rate_row=_("row of rates"),
    rate_source=_("source"),
    rate_from_kwh=_("lowest monthly kWh"),
    rate_to_kwh=_("highest monthly kWh"),
    rate_baht_per_kwh=_("discount per kWh"),
    rate_baht_per_bill=_("discount per bill"),
    rate_above_kwh=_("start of an energy block"),
    term_small_home_kwh=_("kWh limit of a small home"),
    term_demand_kw=_("kW from which demand is charged"),
    term_large_kw=_("kW of a large business"),
    term_large_kwh=_("kWh of a large business"),
    term_loss_share=_("share added for transformer loss"),
    term_free_kvar_share=_("share of kW allowed as kvar"),
    term_floor_share=_("share of the demand charge that is the minimum"),
    term_window_months=_("months that the minimum looks at"),
    term_minimum_from=_("first month of the minimum charge"),
    term_free_kwh=_("kWh limit of free electricity"),
    term_free_conditions_from=_("first month of the conditions for free electricity"),
    term_free_needs_card=_("free electricity needs a welfare card"),
    term_veteran_kwh=_("kWh allowed to a veteran"),
    term_estate_share=_("share discounted in an industrial estate"),
    term_estate_months=_("months of the industrial estate discount"),
    term_unmetered_baht_per_watt_day=_("baht per watt and day without a meter"),
)

NOT_A_CHOICE = Message("rate_not_a_choice", "", _("“{value}” is not one of: {choices}."))
BAD_YEAR = Message(
    "rate_bad_year", "", _("The year {year} is not between {first} and {last} of the Common Era.")
)
BACKWARDS = Message(
    "rate_backwards", "", _("The period ends in {last:month}, before it starts in {first:month}.")
)
BAD_FIGURE = Message(
    "rate_bad_figure",
    "",
    _(
        "{what:label}: {value} must be from {low:number} to {high:number}, "
        "with at most {places} decimals."
    ),
)
BAD_TEXT = Message(
    "rate_bad_text", "", _("{what:label}: give plain text of at most {longest} characters.")
)
NO_DISCOUNT = Message(
    "relief_no_discount", "D5", _("A relief measure needs a discount per kWh or per bill.")
)
NO_TARIFFS = Message("relief_no_tariffs", "D5", _("A relief measure needs at least one tariff."))
NO_DAYS = Message("holidays_no_days", "T4", _("Give at least one day to add or to remove."))
ADDED_AND_REMOVED = Message(
    "holidays_both_ways", "T4", _("{day:date} cannot be both added and removed.")
)
LACKS_ROW = Message(
    "edition_lacks_row", "T1", _("The edition has no rates for {tariff} at {voltage:label}.")
)
LACKS_CHARGE = Message(
    "edition_lacks_charge", "T1", _("Row {row} of the edition lacks its rate for {charge:label}.")
)
STRAY_CHARGE = Message(
    "edition_stray_charge", "T1", _("Row {row} is not priced on “{charge}”. Remove that line.")
)
DOUBLED_LINE = Message(
    "edition_doubled_line", "T1", _("Row {row} gives the same rate for {charge:label} twice.")
)
BAD_BLOCKS = Message(
    "edition_bad_blocks",
    "T1",
    _("In row {row}, the first energy block must start at 0 kWh, and only energy has blocks."),
)
MIXED_ROWS = Message(
    "edition_mixed_rows",
    "T1",
    _("Tariff {tariff} needs either one row for any voltage, or one row for each voltage."),
)


def check(change: Entry) -> None:
    """Raise `Refused` for a change that no utility could mean."""
    _choice(change.standing, STANDINGS)
    if change.source:
        _text("rate_source", change.source, LONGEST_SOURCE)
    match change:
        case FtPeriod():
            _period(change.first_month, change.last_month)
            _choice(change.applies_to, FT_GROUPS)
            _figure("rate_ft", change.baht_per_kwh, low=-HIGHEST_FT, high=HIGHEST_FT)
        case VatPeriod():
            _period(change.first_month, change.last_month)
            _figure("rate_vat", change.percent, high=100, places=2)
        case EditionEntry():
            _edition(change)
        case ReliefEntry():
            _relief(change)
        case ReliefRemoval():
            _text("rate_name", change.name, LONGEST_NAME)
        case HolidayChange():
            _holidays(change)


def _relief(relief: ReliefEntry) -> None:
    _text("rate_name", relief.name, LONGEST_NAME)
    _period(relief.first_month, relief.last_month)
    if not relief.tariffs:
        raise Refused(NO_TARIFFS())
    for tariff in relief.tariffs:
        _choice(tariff, TARIFFS)
    _figure("rate_from_kwh", relief.from_kwh, places=2)
    if relief.to_kwh is not None:
        _figure("rate_to_kwh", relief.to_kwh, low=relief.from_kwh, places=2)
    _figure("rate_baht_per_kwh", relief.baht_per_kwh)
    _figure("rate_baht_per_bill", relief.baht_per_bill, places=2)
    if not (relief.baht_per_kwh or relief.baht_per_bill):
        raise Refused(NO_DISCOUNT())


def _holidays(change: HolidayChange) -> None:
    _choice(change.calendar, CALENDARS)
    if not (change.added or change.removed):
        raise Refused(NO_DAYS())
    for day in (*change.added, *change.removed):
        _year(day.year)
    if both := set(change.added) & set(change.removed):
        raise Refused(ADDED_AND_REMOVED(day=min(both)))


def _edition(entry: EditionEntry) -> None:
    _choice(entry.utility, tuple(UTILITIES))
    _period(entry.first_month, entry.last_month or entry.first_month)
    _terms(entry.terms)
    needs = needed_charges(entry.utility)
    tariffs: dict[str, dict[str, list[RateLine]]] = {tariff: {} for tariff in needs}
    for line in entry.lines:
        _choice(line.tariff, tuple(needs))
        _choice(line.voltage, ("any", *VOLTAGES))
        tariffs[line.tariff].setdefault(line.voltage, []).append(line)
    for tariff, rows in tariffs.items():
        _voltages(tariff, rows)
        for lines in rows.values():
            _row(lines, needs[tariff])


def needed_charges(utility: str) -> dict[str, set[str]]:
    """The charges in each row of an edition, by the tariff's published name (T1)."""
    needs = {}
    for published, tariff in UTILITIES[utility].tariffs().items():
        charges = {"peak_energy", "off_peak_energy"} if tariff in TOU_TARIFFS else {"energy"}
        if tariff == TOD_TARIFF:
            charges |= {"peak_demand", "partial_demand"}
        elif tariff in DEMAND_TARIFFS:
            charges.add("peak_demand" if tariff in TOU_TARIFFS else "demand")
        if tariff not in NO_SERVICE_CHARGE[utility]:
            charges.add("service")
        needs[published] = charges
    return needs | {name: {"contract_demand"} for name in CONTRACTS} | {"all": {"power_factor"}}


def _voltages(tariff: str, rows: dict[str, list[RateLine]]) -> None:
    renamed = any(len({line.row for line in lines}) > 1 for lines in rows.values())
    if renamed or ("any" in rows and len(rows) > 1):
        raise Refused(MIXED_ROWS(tariff=tariff))
    # High voltage falls back on medium (T1); nobody is interruptible at low voltage (K4).
    for voltage in ("medium",) if tariff.startswith("interruptible") else ("low", "medium"):
        if "any" not in rows and voltage not in rows:
            raise Refused(LACKS_ROW(tariff=tariff, voltage=voltage))


def _row(lines: list[RateLine], needs: set[str]) -> None:
    row = lines[0].row or lines[0].tariff
    _text("rate_row", row, 20)
    for line in lines:
        if line.charge not in needs:
            raise Refused(STRAY_CHARGE(row=row, charge=line.charge))
        _figure(line.charge, line.baht)
        if line.above_kwh is not None:
            _figure("rate_above_kwh", line.above_kwh, places=2)
    if lacking := needs - {line.charge for line in lines}:
        raise Refused(LACKS_CHARGE(row=row, charge=min(lacking)))
    starts = Counter((line.charge, line.above_kwh or 0) for line in lines)
    for (charge, above_kwh), count in starts.items():
        if count > 1:
            raise Refused(DOUBLED_LINE(row=row, charge=charge))
        if above_kwh and (charge != "energy" or ("energy", 0) not in starts):
            raise Refused(BAD_BLOCKS(row=row))


def _terms(terms: Terms) -> None:
    for name, value in asdict(terms).items():
        what = f"term_{name}"
        if isinstance(value, Month):
            _year(value.year)
        elif isinstance(value, Decimal):
            _figure(what, value, high=1 if name.endswith("_share") else HIGHEST_FIGURE)
    _figure(
        "term_window_months", Decimal(terms.window_months), low=1, high=LONGEST_WINDOW, places=0
    )
    _figure("term_estate_months", Decimal(terms.estate_months), high=1200, places=0)


def _choice(value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise Refused(NOT_A_CHOICE(value=value, choices=", ".join(choices)))


def _text(what: str, text: str, longest: int) -> None:
    if not text.strip() or len(text) > longest or "\0" in text:
        raise Refused(BAD_TEXT(what=what, longest=longest))


def _year(year: int) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise Refused(BAD_YEAR(year=year, first=FIRST_YEAR, last=LAST_YEAR))


def _period(first: Month, last: Month) -> None:
    _year(first.year)
    _year(last.year)
    if last < first:
        raise Refused(BACKWARDS(first=first, last=last))


def _figure(
    what: str,
    value: Decimal,
    *,
    low: Decimal | int = 0,
    high: int = HIGHEST_FIGURE,
    places: int = 4,
) -> None:
    if not (value.is_finite() and low <= value <= high and value == round(value, places)):
        raise Refused(BAD_FIGURE(what=what, value=str(value), low=low, high=high, places=places))
