"""Finds anybody who has paid and is still pursued, by the simulated year's own arithmetic."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from tools.year import arithmetic
from tools.year.checker import LEAST_BAHT
from tools.year.stored import ENTRY, Row, rows


def pursued() -> Iterator[tuple[str, str, bool]]:
    """Each open warning and order to cut for debt, its account, and whether the debt is paid.

    Call it in one snapshot of the database. It remembers nothing, so a kill takes nothing from it.
    """
    orders = rows("service.WorkOrder", "warning_id", status="open", warning__isnull=False)
    found = [("warned", each["id"]) for each in rows("service.DebtWarning", ended_on=None)]
    found += [("ordered off", order["warning_id"]) for order in orders]
    columns = "account__number", "owner", "warned_on", "debt"
    named = rows("service.DebtWarning", *columns, pk__in=[key for _how, key in found])
    warnings, entries = {each["id"]: each for each in named}, defaultdict(list)
    for entry in rows("ledger.Entry", *ENTRY, account__in=[each["account_id"] for each in named]):
        entries[entry["account_id"], entry["owner"]].append(entry)
    for how, key in found:
        warning = warnings[key]
        unpaid = _still_unpaid(warning, entries[warning["account_id"], warning["owner"]])
        yield how, warning["account__number"], unpaid < LEAST_BAHT


def _still_unpaid(warning: Row, entries: list[Row]) -> Decimal:
    left = arithmetic.overdue(entries, warning["warned_on"])
    parts = (min(baht, left[month or ("fee", fee)]) for (month, fee), baht in warning["debt"])
    return sum(parts, Decimal())
