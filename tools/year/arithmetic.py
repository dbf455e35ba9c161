"""What one owner has left unpaid, from their stored entries. It imports nothing of Faifa's.

It ignores the later dates that a plan gives, so while one runs it finds too much overdue.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

Row = dict[str, Any]
Debt = dict[Any, Decimal]  # by month, or by a fee's entry
CHARGES = ("bill", "opening", "fee", "charge_moved")
MONEY = ("payment", "reversal", "money_moved", "refund")


@dataclass
class Part:
    due_on: date
    charge: Any
    baht: Decimal
    is_fee: bool


def _take(baht: Decimal, parts: list[Part]) -> Decimal:
    """From each in turn. Returns what is left over."""
    for part in parts:
        taken = min(baht, part.baht)
        part.baht, baht = part.baht - taken, baht - taken
    return baht


def unpaid(entries: list[Row]) -> list[Part]:
    parts: list[Part] = []
    money: dict[int, Decimal] = defaultdict(Decimal)
    named = []
    for entry in entries:
        kind, baht, first = entry["kind"], entry["amount"], entry["names_id"] or entry["id"]
        charge = ("fee", first) if kind == "fee" else entry["month"]
        if kind in CHARGES and baht > 0:
            parts.append(Part(entry["due_on"], charge, baht, kind == "fee"))
            parts.sort(key=lambda part: (part.due_on, part.is_fee, part.charge))
        elif kind in CHARGES:
            money[entry["id"]] += _take(-baht, [p for p in reversed(parts) if p.charge == charge])
        elif kind in MONEY:
            money[first] -= baht
            named += [(first, charge, -baht)] if charge and baht < 0 else []
        elif kind != "plan":
            raise ValueError(f"the checker cannot count an entry of the kind {kind}")
    for first, charge, baht in named:
        offered = min(baht, money[first])
        money[first] -= offered - _take(offered, [p for p in parts if p.charge == charge])
    if (purse := sum(money.values(), Decimal())) < 0:  # a refunded payment was then returned
        out = [entry for entry in entries if entry["kind"] in MONEY and entry["amount"] > 0]
        parts.append(Part(out[-1]["booked_on"], ("fee", out[0]["id"]), -purse, True))
    else:
        _take(purse, parts)
    return [part for part in parts if part.baht]


def overdue(entries: list[Row], day: date) -> Debt:
    found: Debt = defaultdict(Decimal)
    for part in unpaid(entries):
        if part.due_on < day:
            found[part.charge] += part.baht
    return found
