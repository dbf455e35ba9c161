"""Every kind of request. Importing a module of kinds is what declares them."""

from events.rules.kinds import (  # noqa: F401
    contract_year,
    contracts,
    corrections,
    customer,
    deposit,
    equipment,
    export,
    relief,
    supply,
    tou,
)
from events.rules.kinds.kind import EFFECTS, KINDS

__all__ = ["EFFECTS", "KINDS"]
