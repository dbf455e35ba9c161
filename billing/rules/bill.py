"""A bill as the rules make it: its lines, and the totals of rule B."""

from datetime import date
from decimal import Decimal
from operator import attrgetter

from msgspec import Struct

from accounts.rules.meters import Measured
from accounts.rules.state import Holder
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import MESSAGES, Figure, Message, Reason
from formats.stored import Codec

CHARGES = ("demand", "outage", "energy", "service", "minimum", "ft", "discount", "power_factor")
AMOUNTS = (*CHARGES, "vat", "free", "total")
FIGURES = ("kwh", *AMOUNTS)
figures_of = attrgetter(*FIGURES)  # of a bill, stored or not
BASE_COLUMNS = CHARGES[: CHARGES.index("ft")]  # what a printed bill calls the base charge
SUBTRACTED = frozenset({"outage", "discount", "free"})


class Line(Struct, frozen=True, array_like=True):
    """One line. Its code gives its wording, its rule and clause, and the total that it is in."""

    code: str
    amount: Decimal
    quantity: Decimal
    rate: Decimal
    row: str = ""
    figures: dict[str, Figure] | None = None

    @property
    def kind(self) -> "LineKind":
        kind = MESSAGES[self.code]
        assert isinstance(kind, LineKind)
        return kind

    @property
    def reason(self) -> Reason:
        return Reason(self.code, self.figures or {})


class LineKind(Message):
    def __init__(self, code: str, rule: str, column: str, unit: str, text: str) -> None:
        super().__init__(code, rule, text)
        self.column, self.unit = column, unit

    def priced(self, quantity: Decimal, rate: Decimal, row: str = "") -> Line:
        return Line(self.code, hundredths(quantity * rate), quantity, rate, row)

    def explained(
        self,
        quantity: Decimal,
        rate: Decimal,
        *,
        amount: Decimal | None = None,
        row: str = "",
        **figures: object,
    ) -> Line:
        """A line whose text has figures. Its amount is quantity times rate, unless given."""
        amount = hundredths(quantity * rate) if amount is None else amount
        return Line(self.code, amount, quantity, rate, row, self(**figures).figures or None)


class Detail(Struct, frozen=True, array_like=True):
    """All that the bill prints besides its totals and its addressee."""

    starts_on: date
    ends_on: date
    edition: Month
    ft_period: tuple[Month, Month]
    voltage: str
    meter_number: str
    lines: list[Line]
    readings: list[Measured]  # after netting, before the loss
    recent: list[tuple[Month, Decimal]]  # the kWh of up to six earlier months
    notes: list[Reason] = []


class Bill(Struct, frozen=True):
    month: Month
    tariff: str  # the row billed, such as 3.2.2
    kwh: Decimal
    demand: Decimal
    outage: Decimal
    energy: Decimal
    service: Decimal
    minimum: Decimal
    ft: Decimal
    discount: Decimal
    power_factor: Decimal
    vat: Decimal
    free: Decimal
    total: Decimal
    holder: Holder  # at the month's end
    detail: Detail
    provisional: bool  # priced on a provisional rate
    estimated: bool

    @property
    def base_charge(self) -> Decimal:
        return self.demand - self.outage + self.energy + self.service + self.minimum

    @property
    def subtotal(self) -> Decimal:
        return self.total + self.free - self.vat

    def charges_as(self, other: "Bill") -> bool:
        """Whether the two have the same lines and owner; the rest is no cause to replace (E12)."""
        return _charged(self) == _charged(other)


DETAIL: Codec[Detail] = Codec(Detail, "bill_detail")


def _charged(bill: Bill) -> tuple[object, ...]:
    lines = [(n.code, n.row, n.quantity, n.rate, n.amount) for n in bill.detail.lines]
    return bill.holder.owner, bill.tariff, figures_of(bill), lines


def total_of(lines: list[Line]) -> Decimal:
    total = ZERO
    for line in lines:
        total += line.amount
    return total
