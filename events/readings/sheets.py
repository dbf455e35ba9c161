"""What a reader or a clerk needs in order to read meters: for a route, or for any accounts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from accounts.models import Account, Route
from accounts.rules.meters import EXPORT, REGISTERS_OF, Meter, Registers
from accounts.rules.state import State
from accounts.walking_order import accounts_on, places
from billing.models import Reading, Remark
from billing.rules.readings import CUT, REGULAR, Figures
from common.bulk import without_collector
from events.close import loading
from events.rules.facts import Member
from events.rules.one_month import measure_month, month_holding
from formats.months import Month
from tariffs.rules.rates import Rates
from tariffs.store import current_rates


@dataclass
class SheetRow:
    """One meter in one month, as it stands on the eve of its reading."""

    account: Account
    month: Month
    kind: str = REGULAR
    sequence: int | None = None
    name: str = ""
    address: str = ""
    meter: Meter = field(default_factory=Meter)  # with its number, digits and multiplier
    due_on: date | None = None  # None: there is no meter to read
    registers: tuple[str, ...] = ()
    last_dials: Registers = field(default_factory=dict)  # only those that are known
    last_used: Registers = field(default_factory=dict)
    last_read_on: date | None = None
    state: State | None = None  # what a doubt compares the reading with
    closed: bool = False
    reading: Reading | None = None
    remark: Remark | None = None

    @property
    def wants_reading(self) -> bool:
        replaceable = self.reading is None or (self.reading.estimated and not self.closed)
        return self.due_on is not None and replaceable

    @property
    def dials_to_read(self) -> list[tuple[str, Decimal | None]]:
        """Each register, with its last dial."""
        return [(name, self.last_dials.get(name)) for name in self.registers]


class _Last(NamedTuple):
    """Last month's reading."""

    read_on: date
    figures: Figures


@without_collector()
def sheet(route: Route, month: Month) -> list[SheetRow]:
    """The route's meters that are to be read in that month, in walking order."""
    accounts = list(accounts_on(route).defer(*Account.HEAVY))
    rows = rows_for(accounts, month)
    for row, place in zip(rows, places(each.sequence for each in accounts), strict=True):
        row.sequence = place
    return [row for row in rows if row.due_on]


def rows_for(
    accounts: Sequence[Account], month: Month, *, cut_on: date | None = None
) -> list[SheetRow]:
    """A row for each account, also for one that has nothing to read."""
    ids, rates = [account.pk for account in accounts], current_rates()
    members = loading.members_of(ids, month)
    regular = Reading.objects.filter(account__among=ids, kind=REGULAR)
    stored = {} if cut_on else {each.account_id: each for each in regular.filter(month=month)}
    before = regular.filter(month=month - 1).values_list("account", "read_on", "figures")
    last = {account: _Last(read_on, figures) for account, read_on, figures in before}
    remarks = {r.account_id: r for r in Remark.objects.filter(account__among=ids, month=month)}
    rows = []
    for account in accounts:
        progress, member = members[account.pk]
        row = SheetRow(account, month, CUT if cut_on else REGULAR, account.sequence)
        row.closed = (progress.closed_through or 0) >= month
        if not cut_on:
            row.reading, row.remark = stored.get(account.pk), remarks.get(account.pk)
        _describe(row, member, last.get(account.pk), rates, cut_on)
        rows.append(row)
    return rows


def cut_rows(accounts: Sequence[Account], on: date) -> list[SheetRow]:
    """For a cut reading on that day, each in its own account's billing month."""
    members = loading.members_of([account.pk for account in accounts], Month.containing(on) - 1)
    rates, rows = current_rates(), []
    for account in accounts:
        _progress, member = members[account.pk]
        row = SheetRow(account, month_holding(member, on, rates), CUT, meter=member.state.meter)
        _describe(row, member, None, rates, on)
        rows.append(row)
    return rows


def _describe(
    row: SheetRow, member: Member, last: _Last | None, rates: Rates, cut_on: date | None
) -> None:
    row.name, row.address = member.state.holder.name, member.state.holder.address
    cycle = measure_month(member, row.month, rates, date.min)  # as it begins
    if cycle is None:
        return
    on = cut_on or cycle.ends_on
    eve = cycle
    if (
        cut_on
        or member.events
        or cycle.state.deposit
        or any(r.kind == CUT for r in member.readings)
    ):
        # On the reading's eve: an event of its own day, such as a swap, comes after it.
        eve = measure_month(member, row.month, rates, on - timedelta(days=1)) or cycle
    state = row.state = eve.state
    row.name, row.address = state.holder.name, state.holder.address
    row.meter = eve.old_meter or state.meter
    registers = REGISTERS_OF[row.meter.kind]
    if not (state.has_supply and registers):
        return
    row.due_on, row.last_dials = on, dict(state.dials or {})
    row.last_used = {"kwh": state.record[-1].kwh} if state.record else {}
    row.last_used |= last.figures.used if last else {}
    contract = state.export
    exports = (contract and row.month <= contract.last_month) or EXPORT in (
        row.last_dials | row.last_used
    )
    row.registers = (*registers, EXPORT) if exports else registers
    earlier = [reading.read_on for reading in member.readings] + ([last.read_on] if last else [])
    row.last_read_on = max((day for day in earlier if day < on), default=None)
