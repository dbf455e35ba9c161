"""An account's state as the columns of its account, customer and meter rows."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Model

from accounts.models import Account, AccountHolder, AccountMeter
from accounts.rules.state import State
from formats.thai import run_together, search_key
from tariffs.rules.utilities import UTILITIES

PATH_FROM_ACCOUNT: dict[type[Model], str] = {
    Account: "",
    AccountHolder: "customer__",
    AccountMeter: "meter__",
}


def columns_for(
    number: str, state: State, office_ids: Mapping[str, int]
) -> dict[type[Model], dict[str, Any]]:
    holder, meter, supply = state.holder, state.meter, state.supply
    return {
        Account: {
            "office_id": office_ids[holder.office],
            "status": state.status,
            "utility": state.utility,
            "tariff": UTILITIES[state.utility].published(state.tariff),
            "use": state.use,
            "route": holder.route,
            "reading_day": state.reading_day,
            "master": state.link.master if state.link else "",
            "search": search_key(
                f"{number} {meter.number} {holder.route} {holder.name} {holder.address}"
            )
            + run_together(holder.name),
        },
        AccountHolder: {
            "name": holder.name,
            "address": holder.address,
            "juristic": state.concessions.juristic,
        },
        AccountMeter: {
            "number": meter.number,
            "kind": meter.kind,
            "amps": meter.amps,
            "phases": meter.phases,
            "multiplier": meter.multiplier,
            "voltage": supply.voltage,
            "transformer": supply.transformer,
            "kva": supply.kva,
        },
    }
