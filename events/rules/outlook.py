"""Coming months, worked out on assumed readings and on today's rates."""

import dataclasses
from collections.abc import Mapping, Sequence
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.meters import REGISTERS
from billing.rules.readings import CUT, REGULAR, Figures, Reading
from events.rules.facts import Member
from events.rules.fold import work_out
from formats.money import ZERO
from formats.months import Month
from tariffs.rules.kinds import CLASSES
from tariffs.rules.rates import Rates, ft_group

NO_USE = Figures(dict.fromkeys(REGISTERS, ZERO))  # fits every kind of meter


def rates_continued(rates: Rates, through: Month) -> Rates:
    """The rates with each class's last Ft, and the last VAT, carried on up to `through`."""
    ft, vat = dict(rates.ft), dict(rates.vat)
    months, last_vat = sorted({month for month, _group in ft}, reverse=True), max(vat)
    for each in CLASSES:
        if last := next((month for month in months if rates.find_ft(month, each)), None):
            for step in range(1, through - last + 1):
                ft[last + step, ft_group(each)] = rates.ft_for(last, each)
    for step in range(1, through - last_vat + 1):
        vat[last_vat + step] = vat[last_vat]
    return dataclasses.replace(rates, ft=ft, vat=vat)


def idle(member: Member, first: Month, last: Month) -> Member:
    """The member with a reading of no use wherever one of these months may need one."""
    regular = {reading.month for reading in member.readings if reading.kind == REGULAR}
    read_on = {reading.read_on for reading in member.readings}
    months = (first + step for step in range(last - first + 1))
    assumed = [
        Reading(month, month.day(member.state.reading_day), NO_USE, confirmed=True)
        for month in months
        if month not in regular
    ]
    assumed += [
        Reading(Month.containing(on), on, NO_USE, CUT, confirmed=True)
        for on in {event.on for event in member.events} - read_on
        if on > (first - 1).day(member.state.reading_day)
    ]
    return replace(member, readings=[*member.readings, *assumed])


def minimum_when_idle(
    members: Sequence[Member], number: str, rates: Rates, first: Month, last: Month
) -> Mapping[Month, Decimal]:
    """The account's minimum charge in each of these months that would have one."""
    assumed = [idle(member, first, last) for member in members]
    result = work_out(assumed, rates_continued(rates, last), last)[number]
    bills = [month.bill for month in result.closed if month.bill and month.month >= first]
    return {bill.month: bill.minimum for bill in bills if bill.minimum}
