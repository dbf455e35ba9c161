"""What a request would do, as its form and its page show it."""

from typing import Any

from django.utils.translation import gettext as _

from accounts.staff.authority import nearest_holders
from faifa.office.money.naming import Names
from ledger.foreseeing import Effect
from ledger.models import MoneyRequest
from ledger.summary import Summary


def _figures(summary: Summary) -> dict[str, Any]:
    settled = summary.settled
    return {
        _("Owed (baht)"): settled.balance + settled.credit,
        _("Credit (baht)"): settled.credit,
        _("Overdue (baht)"): summary.overdue,
        _("Security in cash"): settled.cash_security,
        _("Guarantee"): settled.guarantee,
        _("Security lacking (baht)"): summary.shortfall.amount if summary.shortfall else 0,
        _("Written off"): settled.written_off,
    }


def shown(effect: Effect) -> dict[str, Any]:
    """For `office/money/_effect.html`."""
    before, after = _figures(effect.before), _figures(effect.after)
    return {
        "rows": [(name, was, after[name]) for name, was in before.items() if was or after[name]],
        "instalments": [] if effect.before.instalments else effect.after.instalments,
    }


def about(request: MoneyRequest, names: Names) -> dict[str, Any]:
    """Its charges, and whom it goes to."""
    party = names.party
    holders = nearest_holders(
        request.needed_role, party.office.pk, party.summary.today, besides=[request.requested_by]
    )
    return {
        "charges": [names.linked(names.charge(charge)) for charge in request.charges],
        "role": request.needed_role,
        "approvers": holders,
    }
