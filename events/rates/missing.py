"""The warning of missing rates, for the utilities that have accounts to bill."""

from datetime import date

from accounts.models import Account
from accounts.rules.state import TERMINATED
from formats.months import Month
from formats.reasons import Reason
from tariffs.rules.gaps import missing_rates
from tariffs.store import current_rates


def rates_to_enter(today: date) -> list[Reason]:
    others = Account.objects.exclude(utility="pea").exclude(status=TERMINATED)
    utilities = ["pea", *others.order_by("utility").values_list("utility", flat=True).distinct()]
    return missing_rates(current_rates(), Month.containing(today), utilities)
