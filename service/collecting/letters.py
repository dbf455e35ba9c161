"""The wording of the written warning (N2)."""

from collections.abc import Sequence
from datetime import date

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from accounts.contacts import Contact, contacts_of
from accounts.rules.state import DISCONNECTED
from billing.documents.bills import address_lines
from billing.documents.payment import barcode
from billing.documents.render import Sheet, render
from common.texts import say, say_date
from formats.money import ZERO
from formats.thai import show_baht
from service.collecting.cases import Case, cases_of
from service.models import DebtWarning
from service.rules.protection import LIFE_SUPPORT, PUBLIC_USE, UNDER_CORRECTION

LAYOUT = "warning"
MOST_DEBTS_LISTED = 8  # so that it fits one page


def title() -> str:
    return _("Warning of unpaid bills")


def letter_pdf(warning: DebtWarning, today: date) -> bytes:
    return render(LAYOUT, title(), sheets_of([warning.pk], today))


def sheets_of(warning_ids: Sequence[int], today: date) -> list[Sheet]:
    rows = DebtWarning.objects.filter(pk__among=warning_ids)
    related = ("account__office", "account__customer", "account__meter")
    by_id = {warning.pk: warning for warning in rows.select_related(*related)}
    contacts = contacts_of((each.account_id, each.owner) for each in by_id.values())
    return [
        _sheet(case, contacts[case.warning.account_id, case.warning.owner])
        for case in cases_of([by_id[pk] for pk in warning_ids], today)
    ]


def _sheet(case: Case, contact: Contact) -> Sheet:
    warning, account = case.warning, case.warning.account
    office, customer = account.office, account.customer
    mailing = Contact(mailing_address=contact.mailing_address)  # a letter needs no tax id
    totals = [(_("Amount warned of"), show_baht(warning.amount))]
    if case.unpaid != warning.amount:
        left = _("Left to pay on %(on)s") % {"on": say_date(case.today)}
        totals.append((left, show_baht(case.unpaid)))
    place = (account.route, account.sequence and f"#{account.sequence}")
    printed = _("Printed on %(on)s") % {"on": say_date(case.today)}
    return {
        "office": office.name,
        "phone": office.phone and _("Phone %(number)s") % {"number": office.phone},
        "date": say_date(warning.warned_on),
        "name": customer.name,
        "address": customer.address + contact.mailing_address,  # checked against the fonts
        "address_lines": address_lines(customer.address, mailing),
        "facts": [
            (_("Account number"), account.number),
            (_("Meter number"), account.meter.number or "–"),
            (_("Left to pay (baht)"), show_baht(case.unpaid)),
            (_("Last day to pay"), say_date(warning.last_day)),
        ],
        "opening": _("Our records show that the following is past its due date and unpaid."),
        "header": (_("Billing month or fee"), _("Amount (baht)")),
        "debts": _debts(case),
        "totals": totals,
        "demand": _demand(case),
        "rights_title": _("Your rights"),
        "rights": _rights(case),
        "closing": _(
            "If you have paid already, we apologise: please show us your receipt at once, so that "
            "we can find the payment. Later bills are not included, and are due on their own dates."
        ),
        "how_to_pay": (f"{_('How to pay')}:", office.how_to_pay or _("At our office.")),
        "barcode": barcode(account.number, _code_date(case), case.unpaid, for_apps=True),
        "maker": _("Made with Faifa, software that is independent of PEA."),
        "foot": " · ".join(filter(None, (*place, printed))),
    }


def _code_date(case: Case) -> date:
    """A scanned date names the bill that is due on it (L6).

    The warning's last day could name a newer bill, which would take the money and leave the
    customer to be cut off. So it is the due date of the oldest charge warned of.
    """
    warned = dict(case.warning.debt)
    days = (each.due_on for each in case.settled.owed if each.charge in warned)
    return min(days, default=case.warning.warned_on)


def _debts(case: Case) -> list[tuple[str, str]]:
    rows = [(capfirst(name), baht) for name, baht in case.debts]
    if len(rows) > MOST_DEBTS_LISTED:
        rows, rest = rows[: MOST_DEBTS_LISTED - 1], rows[MOST_DEBTS_LISTED - 1 :]
        rows.append((f"{rest[0][0]} – {rest[-1][0]}", sum((n for _name, n in rest), ZERO)))
    return [(name, show_baht(baht)) for name, baht in rows]


def _demand(case: Case) -> str:
    """Nobody is threatened with a cut that the rules will never make."""
    why = case.protection
    if case.warning.stage == DISCONNECTED:
        text = _(
            "Please pay %(baht)s baht by %(on)s. Your supply is disconnected at present "
            "(supply contract, clauses 5.2 and 5.3)."
        )
    elif why and why.message in (LIFE_SUPPORT, PUBLIC_USE):
        text = _(
            "Please pay %(baht)s baht by %(on)s (supply contract, clause 5.2). "
            "Your supply will not be disconnected while this holds: %(why)s"
        )
    else:
        text = _(
            "Please pay %(baht)s baht by %(on)s. After that day we may disconnect your supply, "
            "and a fee is then charged to reconnect it (supply contract, clauses 5.2 and 5.3)."
        )
        if why and why.message is UNDER_CORRECTION:  # the same warning serves once it is corrected
            text += " " + _("%(why)s Its amount may change, and we do not disconnect meanwhile.")
    figures = {"baht": show_baht(case.unpaid), "on": say_date(case.warning.last_day)}
    return text % (figures | {"why": say(why) if why else ""})


def _rights(case: Case) -> list[str]:
    deferral = _(
        "If you have not paid by the last day, you may promise in writing at our office to pay. "
        "Disconnection then waits through the next working day. You may do so twice; the second "
        "time costs a fee (clause 5.3)."
    )
    return [deferral] * (case.warning.stage != DISCONNECTED) + [
        _(
            "If somebody at this address depends on electrical medical equipment, register it with "
            "our office now. From the moment that you ask, we do not disconnect (clause 10.2)."
        ),
        _(
            "We never disconnect for debt on a Saturday or Sunday (clause 10.1), or on a public "
            "holiday."
        ),
        _("If you think that a bill is wrong, tell us. We do not disconnect during a dispute."),
    ]
