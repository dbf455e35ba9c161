"""What makes a change of rates look like a slip. `checks` has what makes one impossible."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import asdict

from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.changes import RateChange, changed, relief_replaced
from tariffs.rules.compare import ft_runs
from tariffs.rules.entries import EditionEntry, FtPeriod, ReliefEntry, VatPeriod, months_from
from tariffs.rules.rates import DatedRate, Rates, Relief

# Since 2015, Ft has stayed between -0.38 and 1.55 baht, and has moved by 0.71 at most.
USUAL_FT = (Decimal("-0.5"), Decimal(2))
USUAL_FT_STEP, ABSURD_FT = 1, 3
# A figure this many times the earlier one, or as many times smaller, is unusual or absurd.
UNUSUAL_FACTOR, ABSURD_FACTOR = 2, 5
# A kWh costs about 4 baht.
UNUSUAL_PER_KWH, ABSURD_PER_KWH = Decimal("1.5"), 4
UNUSUAL_PER_BILL, ABSURD_PER_BILL = 500, 2000

UNCONFIRMED = Message(
    "rate_unconfirmed",
    "",
    _("This looks like a slip. Check it against its source; if it is right, tick the box."),
)
FT_IN_SATANG = Message(
    "doubt_ft_in_satang",
    "B2",
    _(
        "Ft of {new:number} baht per kWh from {month:month} is far from the stored rate of "
        "{old:number}. If that is in satang, give {baht}."
    ),
)
FT_UNUSUAL = Message(
    "doubt_ft_unusual",
    "B2",
    _(
        "Ft of {new:number} baht per kWh from {month:month} is unusual beside the stored rate of "
        "{old:number}. Check its sign and its decimal point."
    ),
)
HOMES_TAKE_OTHER = Message(
    "doubt_homes_take_other",
    "B2",
    _("Homes have no Ft of their own for {month:month}, so they too would be billed at {new}."),
)
FIGURE_FAR = Message(
    "doubt_figure_far", "", _("{what:label}: {new:number} is far from the earlier {old:number}.")
)
CHARGE_FAR = Message(
    "doubt_charge_far",
    "T1",
    _("Row {row}, {what:label}: {new:number} baht is far from the earlier {old:number}."),
)
RELIEF_PER_KWH = Message(
    "doubt_relief_per_kwh",
    "D5",
    _(
        "A discount of {new:number} baht per kWh is very large beside the price of a kWh. "
        "If that is in satang, give {baht}."
    ),
)
RELIEF_PER_BILL = Message(
    "doubt_relief_per_bill", "D5", _("A discount of {new:baht} baht on each bill is very large.")
)
RELIEFS_OVERLAP = Message(
    "doubt_reliefs_overlap",
    "D5",
    _("From {month:month} to {last:month}, some bills get both “{name}” and “{other}”."),
)
RELIEFS_ALIKE = Message(
    "doubt_reliefs_alike",
    "D5",
    _(
        "“{name}” and “{other}” look like one measure entered twice. "
        "From {month:month} to {last:month}, some bills get both discounts."
    ),
)


class Doubt(NamedTuple):
    reason: Reason
    grave: bool = False  # it is stored only if somebody confirms it


def doubts(rates: Rates, change: RateChange) -> list[Doubt]:
    """The grave ones first. A figure that stays as it is stored raises none."""
    after = changed(rates, change)
    found: Iterable[Doubt] = ()
    match change:
        case FtPeriod():
            found = ft_doubts(rates, after)
        case VatPeriod():
            found = _vat(rates, change)
        case EditionEntry():
            found = _edition(rates, change)
        case ReliefEntry():
            found = _relief(rates, change)
    return sorted(_once_each(found), key=lambda doubt: not doubt.grave)


def require_confirmation(found: Iterable[Doubt], *, confirmed: bool) -> None:
    if not confirmed and any(doubt.grave for doubt in found):
        raise Refused(UNCONFIRMED())


def ft_doubts(before: Rates, after: Rates) -> list[Doubt]:
    found = []
    for run in ft_runs(before, after):
        if run.new is None or (run.old and run.old.rate == run.new.rate):
            continue
        new, old = run.new.rate, _nearest(before.ft_by_month(run.classes[0]), run.first)
        figures = {"month": run.first, "new": new, "old": old}
        if abs(new) > ABSURD_FT or (old and new == old * 100):
            found.append(Doubt(FT_IN_SATANG(baht=new / 100, **figures), grave=True))
        elif (
            not USUAL_FT[0] <= new <= USUAL_FT[1]
            or abs(new - old) > USUAL_FT_STEP
            or (old and new in (old * 10, -old))
        ):
            found.append(Doubt(FT_UNUSUAL(**figures)))
        if "1" in run.classes and (run.first, "residential") not in after.ft:
            found.append(Doubt(HOMES_TAKE_OTHER(month=run.first, new=new)))
    return _once_each(found)


def overlaps(relief: Relief, others: Iterable[Relief]) -> Iterator[Doubt]:
    """Measures add up (D5), so one that is entered twice is given twice."""
    for other in others:
        first = max(relief.first_month, other.first_month)
        last = min(relief.last_month, other.last_month)
        lowest = max(relief.from_kwh, other.from_kwh)
        bands_meet = all(each.to_kwh is None or lowest <= each.to_kwh for each in (relief, other))
        if first <= last and bands_meet and relief.tariffs & other.tariffs:
            alike = _discount(relief) == _discount(other) or _letters(relief) == _letters(other)
            message = RELIEFS_ALIKE if alike else RELIEFS_OVERLAP
            yield Doubt(message(name=relief.name, other=other.name, month=first, last=last), alike)


def _discount(relief: Relief) -> tuple[Decimal, Decimal]:
    return relief.baht_per_kwh, relief.baht_per_bill


def _letters(relief: Relief) -> str:
    return "".join(relief.name.casefold().split())


def _once_each(found: Iterable[Doubt]) -> list[Doubt]:
    return list({repr(doubt): doubt for doubt in found}.values())


def _nearest(by_month: Mapping[Month, DatedRate], month: Month) -> Decimal:
    """That month's rate, or else the last before it, or else the first after it."""
    earlier = max((each for each in by_month if each <= month), default=None)
    nearest = earlier or min(by_month, default=None)
    return by_month[nearest].rate if nearest else Decimal(0)


def _far(message: Message, old: Decimal, new: Decimal, **figures: object) -> Iterator[Doubt]:
    low, high = sorted((old, new))
    if old and high > low * UNUSUAL_FACTOR:
        yield Doubt(message(old=old, new=new, **figures), grave=high >= low * ABSURD_FACTOR)


def _vat(rates: Rates, period: VatPeriod) -> Iterator[Doubt]:
    months = months_from(period.first_month, period.last_month)
    for old in sorted({_nearest(rates.vat, month) for month in months}):
        yield from _far(FIGURE_FAR, old * 100, period.percent, what="rate_vat")


def _edition(rates: Rates, entry: EditionEntry) -> Iterator[Doubt]:
    own = [edition for edition in rates.editions if edition.utility == entry.utility]
    begun = [edition for edition in own if edition.first_month <= entry.first_month]
    for earlier in begun[-1:] or own[:1]:
        for line in entry.lines:
            if row := earlier.rows.get((line.tariff, line.voltage)):
                blocks = [baht for above, baht in row.blocks if above <= (line.above_kwh or 0)]
                old = blocks[-1] if line.charge == "energy" else row.rate(line.charge)
                yield from _far(CHARGE_FAR, old, line.baht, row=row.name, what=line.charge)
        for name, new in asdict(entry.terms).items():
            if isinstance(new, Decimal):
                yield from _far(FIGURE_FAR, getattr(earlier.terms, name), new, what=f"term_{name}")


def _relief(rates: Rates, entry: ReliefEntry) -> Iterator[Doubt]:
    replaced = relief_replaced(rates, entry)
    stored = next((relief for relief in rates.reliefs if relief.name == replaced), None)
    was_per_kwh, was_per_bill = _discount(stored) if stored else (Decimal(0), Decimal(0))
    per_kwh, per_bill = _discount(entry.relief())
    if per_kwh > UNUSUAL_PER_KWH and per_kwh != was_per_kwh:
        yield Doubt(RELIEF_PER_KWH(new=per_kwh, baht=per_kwh / 100), per_kwh >= ABSURD_PER_KWH)
    elif per_kwh:
        yield from _far(FIGURE_FAR, was_per_kwh, per_kwh, what="rate_baht_per_kwh")
    if per_bill > UNUSUAL_PER_BILL and per_bill != was_per_bill:
        yield Doubt(RELIEF_PER_BILL(new=per_bill), per_bill >= ABSURD_PER_BILL)
    elif per_bill:
        yield from _far(FIGURE_FAR, was_per_bill, per_bill, what="rate_baht_per_bill")
    yield from overlaps(entry.relief(), (each for each in rates.reliefs if each is not stored))
