"""What a change of rates does to bills, summed by class, office and band of use."""

from bisect import bisect_left
from dataclasses import replace
from decimal import Decimal

from msgspec import Struct, structs

from billing.rules.bill import Bill
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from tariffs.rules.changes import RateChange, changed, relief_replaced
from tariffs.rules.entries import (
    EditionEntry,
    FtPeriod,
    ReliefEntry,
    ReliefRemoval,
    VatPeriod,
    editions_in_order,
    months_from,
    reliefs_in_order,
)
from tariffs.rules.kinds import CLASSES, class_of
from tariffs.rules.rates import Edition, Rates, ft_group

# The top of each band, in kWh a month. The last band has none.
BAND_TOPS = (50, 150, 300, 500, 1_000, 10_000, 250_000)

HOLIDAYS_STAY = Message(
    "holidays_stay", "T4", _("A holiday belongs to its own date, and cannot be tried on others.")
)


class Sums(Struct, array_like=True):
    bills: int = 0
    changed: int = 0
    before: Decimal = ZERO
    after: Decimal = ZERO

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return 100 * self.difference / self.before if self.before else None

    def add(self, other: "Sums") -> None:
        self.bills += other.bills
        self.changed += other.changed
        self.before += other.before
        self.after += other.after


class Effect(Struct):
    by_class: dict[str, Sums] = {}
    by_office: dict[str, Sums] = {}
    by_band: dict[int, Sums] = {}  # by its place in `BAND_TOPS`
    held: int = 0  # accounts with a month that could not be priced both ways

    @property
    def total(self) -> Sums:
        total = Sums()
        for sums in self.by_class.values():
            total.add(sums)
        return total

    def count(self, before: Bill | None, after: Bill | None) -> None:
        """One account's month. It is filed under the bill as it stands without the change."""
        bill = before or after
        if bill is None:
            return
        same = before is after or bool(before and after and before.charges_as(after))
        totals = (each.total if each else ZERO for each in (before, after))
        sums = Sums(1, int(not same), *totals)
        self.by_class.setdefault(class_of(bill.tariff), Sums()).add(sums)
        self.by_office.setdefault(bill.holder.office, Sums()).add(sums)
        self.by_band.setdefault(bisect_left(BAND_TOPS, bill.kwh), Sums()).add(sums)

    def merge(self, other: "Effect") -> None:
        self.held += other.held
        for name in ("by_class", "by_office", "by_band"):
            for key, sums in getattr(other, name).items():
                getattr(self, name).setdefault(key, Sums()).add(sums)


EFFECT: Codec[Effect] = Codec(Effect, "rates_effect")


def moved_back(rates: Rates, change: RateChange, first: Month, last: Month) -> tuple[Rates, Rates]:
    """Two sets of rates for past months: those just before the change, and the changed ones.

    Both sides move back, so that the difference is the change's alone, and owes nothing to what
    has changed since those months.
    """
    period = {"first_month": first, "last_month": last}
    months = months_from(first, last)
    match change:
        case FtPeriod():
            return _ft_moved(rates, change, months)
        case VatPeriod():
            before = rates
            if later := [month for month in rates.vat if last < month <= change.first_month]:
                vat = dict.fromkeys(months, rates.vat[max(later)])
                before = replace(rates, vat={**rates.vat, **vat})
            return before, changed(before, structs.replace(change, **period))
        case EditionEntry():
            own = [e for e in rates.editions if e.utility == change.utility]
            begun = [e for e in own if e.first_month <= change.first_month]
            before = _in_force_from(first, begun[-1], rates) if begun else rates
            return before, _in_force_from(first, change.edition(), rates)
        case ReliefEntry() | ReliefRemoval():
            return (
                _relief_moved(rates, relief_replaced(rates, change), first, last),
                _relief_moved(changed(rates, change), change.name, first, last),
            )
    raise Refused(HOLIDAYS_STAY())


def _ft_moved(rates: Rates, change: FtPeriod, months: list[Month]) -> tuple[Rates, Rates]:
    """Class by class, since those that take `other` need not be the same in every month."""
    before = dict(rates.ft)
    for each in CLASSES:
        known = rates.ft_by_month(each)
        if later := [month for month in known if months[-1] < month <= change.first_month]:
            before |= {(month, ft_group(each)): known[later[-1]] for month in months}
    groups = [ft_group(each) for each in change.classes(rates, change.first_month)]
    after = before | {(month, group): change.dated() for month in months for group in groups}
    return replace(rates, ft=before), replace(rates, ft=after)


def _in_force_from(first: Month, edition: Edition, rates: Rates) -> Rates:
    kept = [e for e in rates.editions if e.utility != edition.utility or e.first_month < first]
    moved = replace(edition, first_month=first, last_month=None)
    return replace(rates, editions=editions_in_order([*kept, moved]))


def _relief_moved(rates: Rates, name: str, first: Month, last: Month) -> Rates:
    reliefs = (
        replace(relief, first_month=first, last_month=last) if relief.name == name else relief
        for relief in rates.reliefs
    )
    return replace(rates, reliefs=reliefs_in_order(reliefs))
