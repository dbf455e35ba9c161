"""Everything that the rules remember about an account between two months."""

from datetime import date
from decimal import Decimal

from msgspec import Struct

from accounts.rules.meters import Measured, Meter, Registers, Supply
from formats.labels import labelled
from formats.money import ZERO
from formats.months import Month
from formats.reasons import gettext_noop as _
from formats.stored import Codec

STATUSES = labelled(
    applied=_("applied for"),
    active=_("active"),
    on_deposit=_("on deposit"),
    disconnected=_("disconnected"),
    closed=_("closed"),
)
APPLIED, ACTIVE, ON_DEPOSIT, DISCONNECTED, TERMINATED = STATUSES
CONTRACT_KINDS = labelled(standby=_("standby"), interruptible=_("interruptible"))
STANDBY, INTERRUPTIBLE = CONTRACT_KINDS


class Holder(Struct, frozen=True, array_like=True):
    name: str
    office: str
    address: str = ""
    route: str = ""
    owner: str = ""  # changes with a transfer but not with a corrected name; empty for the first


class Concessions(Struct, frozen=True, omit_defaults=True):
    juristic: bool = False
    welfare_card: bool = False
    veteran: bool = False
    army_kwh: Decimal | None = None
    estate_from: Month | None = None
    life_support: bool = False  # somebody there depends on medical equipment


class Entry(
    Struct,
    frozen=True,
    cache_hash=True,
    omit_defaults=True,
    gc=False,
    rename={"month": "m", "kwh": "u"},
):
    """One month of the record (T8). A month that left the minimum's window has no charge."""

    month: Month
    kwh: Decimal
    kw: Decimal = ZERO
    demand_charge: Decimal = ZERO
    estimated: bool = False


class Tou(Struct, frozen=True, omit_defaults=True):
    """Where the account stands with time-of-use tariffs (C4, C8)."""

    chosen: bool = False
    since: Month | None = None
    waiting: bool = False  # a paid request waits for its meter
    fee_paid: bool = False
    fee_waived: bool = False  # C6 took away a TOU tariff that had been paid for


class Deposit(Struct, frozen=True, omit_defaults=True):
    since: date
    meter_removed: bool = False
    meter_reduced: bool = False
    allowed_kw: Decimal | None = None


class Maintenance(Struct, frozen=True):
    """The stops granted in one calendar year (E10)."""

    year: int
    stops: int
    months: int
    through: Month


class ContractYear(Struct, frozen=True, omit_defaults=True):
    kwh: Decimal = ZERO
    kw: Decimal = ZERO
    days: int = 0
    breaches: int = 0
    calls: int = 0
    low_months: int = 0  # peak kW less the interruptible kW was under the maximum take


class Contract(Struct, frozen=True, omit_defaults=True):
    kind: str
    kw: Decimal  # standby: the contract demand; interruptible: the demand that can be cut
    option: int  # the standby case, or the interruptible option
    first_month: Month | None = None  # None: signed, and waiting for the connection
    maximum_take: Decimal | None = None
    changed_from: Month | None = None
    year: ContractYear = ContractYear()
    excesses: tuple[Decimal, ...] = ()  # the kW of months above the contract demand (K2)
    called: bool = False
    maximum_takes: int = 0
    low_run: int = 0


class Link(Struct, frozen=True):
    master: str
    kind: str


class Estimates(Struct, frozen=True):
    """Use that was billed on estimates and that no real reading has settled yet."""

    first_month: Month
    count: int
    used: Registers


class Credit(Struct, frozen=True):
    """What a late outage would have saved, waiting for the bill that takes it (E13)."""

    outage_month: Month
    from_month: Month
    baht: Decimal


class FreeSupply(Struct, frozen=True):
    ground: str
    through: Month
    baht_left: Decimal | None = None
    since: Month | None = None  # of a relief unit whose grants followed each other (P1)


class Export(Struct, frozen=True):
    """A contract to buy the customer's exported kWh (G2)."""

    price: Decimal
    first_month: Month
    last_month: Month


class State(Struct, frozen=True, omit_defaults=True):
    status: str
    holder: Holder
    use: str
    reading_day: int
    tariff: str = ""
    utility: str = "pea"
    meter: Meter = Meter()
    supply: Supply = Supply()
    concessions: Concessions = Concessions()
    month: Month | None = None  # the month that this state ends; None before any is known
    closed_on: date | None = None  # that month's closing date; None in an opening state
    record: tuple[Entry, ...] = ()
    family: str = ""  # of the last month billed on a demand tariff (M3)
    tou: Tou = Tou()
    remembered: str = ""  # a 3.1 or 4.1 that C6 took away, and that C5 may give back
    stand_in: str = ""  # the tariff billed until a contract's TOU meter is in (K)
    season: tuple[int, int] | None = None
    minimum_exempt: bool = False
    waived_through: Month | None = None
    maintenance: Maintenance | None = None
    deposit: Deposit | None = None
    returned_on: date | None = None
    disconnected_on: date | None = None
    next_is_first: bool = False  # an event on the closing date makes next month a first one (T7)
    carried: tuple[Measured, ...] = ()  # a short first month's use, for the next bill (E1)
    credits: tuple[Credit, ...] = ()
    dials: Registers | None = None
    estimates: Estimates | None = None
    contract: Contract | None = None
    standby_barred_through: Month | None = None  # K3
    link: Link | None = None
    shares_in_proportion: bool = False  # S2, on a master
    free_supply: FreeSupply | None = None
    export: Export | None = None

    @property
    def has_supply(self) -> bool:
        if self.status == ACTIVE:
            return True
        return self.deposit is not None and not self.deposit.meter_removed

    @property
    def running_contract(self) -> Contract | None:
        contract = self.contract
        return contract if contract and contract.first_month is not None else None


STATE: Codec[State] = Codec(State, "state")
