"""Plants slips in the cases' bills, by other means than the audit uses to find them."""

import dataclasses
import random
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.state import Concessions
from analysis.rules.quote import quote
from billing.rules.bill import FIGURES
from events.rules.fold import work_out
from formats.money import hundredths
from formats.reasons import Refused
from tests.support import cases

VAT = Decimal("0.07")


def bills_of(group, number, rates):
    return cases.bills_of(work_out(group, rates, cases.LAST_MONTH)[number])


def retotalled(figures, **changes):
    figures = figures | changes
    added = ("demand", "energy", "service", "minimum", "ft", "power_factor")
    subtotal = sum(figures[name] for name in added) - figures["outage"] - figures["discount"]
    vat = hundredths(subtotal * VAT)
    return figures | {"vat": vat, "total": subtotal + vat - figures["free"]}


def slips_in(group, member, rates):
    """(cause, month, figures) for every slip that could be made in this member's bills."""

    def refolded(cause, changed=member, rates=rates):
        others = [m for m in group if m is not member]
        for month, figures in bills_of([changed, *others], member.number, rates).items():
            yield cause, month, figures

    state, closed = member.state, work_out(group, rates, cases.LAST_MONTH)[member.number].closed
    for step in (-1, 1):
        ft = {(month + step, kind): rate for (month, kind), rate in rates.ft.items()}
        yield from refolded("wrong_ft", rates=dataclasses.replace(rates, ft=rates.ft | ft))
        editions = tuple(
            dataclasses.replace(e, first_month=e.first_month + step, last_month=None)
            for e in rates.editions
        )
        yield from refolded("wrong_edition", rates=dataclasses.replace(rates, editions=editions))
    if not any(event.kind in ("voltage_change", "concession_change") for event in member.events):
        supply = replace(state.supply, low_side=not state.supply.low_side)
        flipped = replace(member, state=replace(state, supply=supply))
        yield from refolded("transformer_side", flipped)
        plain = replace(state, concessions=Concessions(juristic=True))
        yield from refolded("missed_concession", replace(member, state=plain))
    for event in member.events:
        rest = replace(member, events=[e for e in member.events if e is not event])
        for cause, month, figures in refolded("missed_event", rest):
            if event.on.isoformat()[:7] == month:
                yield cause, month, figures
    for month in closed:
        if month.bill and month.bill.minimum and not month.bill.discount:
            figures = retotalled(cases.figures_of(month.bill), minimum=Decimal(0))
            yield "no_minimum", str(month.month), figures
        if month.bill and month.moves and len(group) == 1 and not member.events:
            yield from on_old_tariff(member, month, rates)


def on_old_tariff(member, month, rates):
    reading = next(r for r in member.readings if r.month == month.month)
    supply = {name: getattr(member.state.supply, name) for name in ("voltage", "low_side")}
    asked = {"tariff": month.moves[0].before, "month": month.month, "utility": member.state.utility}
    try:
        bill = quote(asked | supply | reading.figures.used, rates)
    except Refused:
        return
    if not (month.bill.discount or month.bill.free or month.bill.minimum):
        yield "old_tariff", str(month.month), cases.figures_of(bill)


def planted(folder, each=12):
    """The folder's bills with slips planted, and each one's cause by account and month."""
    bills, rates, possible = cases.expected_bills(folder), cases.rates_of(folder), {}
    chance = random.Random(folder)
    groups = cases.groups_of(folder)
    for group in chance.sample(groups, min(len(groups), 120)):
        for member in group:
            for cause, month, figures in slips_in(group, member, rates):
                right = bills[member.number].get(month)
                if right and figures["total"] != right["total"]:
                    possible.setdefault(cause, []).append((member.number, month, figures))
    every = [(number, month, f) for number in bills for month, f in bills[number].items()]
    for cause, satang in (("rounding", (1, 5)), ("unexplained", (200, 9000))):
        possible[cause] = [
            (number, month, f | {"total": f["total"] + Decimal(chance.randint(*satang)) / 100})
            for number, month, f in chance.sample(every, each)
        ]
    causes = {}
    for cause, found in possible.items():
        for number, month, figures in chance.sample(found, min(len(found), each)):
            if causes.setdefault((number, month), cause) == cause:
                bills[number][month] = figures
    rows = [
        {"account": number, "month": month, "tariff": f["tariff"]} | {n: f[n] for n in FIGURES}
        for number in bills
        for month, f in bills[number].items()
    ]
    return rows, causes
