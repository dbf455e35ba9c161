"""The letter about a finding (F1), and the rules and declaration of a deposit (ง.4.2)."""

from collections.abc import Sequence

from django.http import HttpResponseBase
from django.utils.translation import gettext as _

from accounts.rules.state import Holder
from billing.documents.slips import Table, slip_pdf
from billing.explaining.findings import workings
from common.texts import label, say_date, say_month
from events.models import Event
from events.models.requests import TOOK_EFFECT
from events.requests.finding_months import CorrectedMonth, imported_months_of, months_of
from events.requests.what_if import WhatIf
from events.rules import findings
from events.rules.earlier_months import Adjustment
from faifa.office.bills.letters import NO_LONGER_TRUE
from faifa.office.downloads import pdf_response
from faifa.office.requests.deciding import find_event
from faifa.office.views import OfficeRequest, staff_view
from formats.money import ZERO
from formats.reasons import Message, Refused, gettext_noop
from formats.thai import show_baht, show_number
from ledger import debtors
from ledger.rules.entries import WAIVED, Charge, Who
from tariffs.store import current_rates

NOTHING_TO_TELL = Message(
    "finding_no_letter", "F1", gettext_noop("The finding changes none of this customer's months.")
)


@staff_view
def finding_letter(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """If the months had several owners, `?tenancy=` names an earlier one, who gets their own."""
    event = find_event(request, pk, kind=findings.KIND)
    if event.stage != TOOK_EFFECT:
        raise Refused(NO_LONGER_TRUE())
    what_if = WhatIf(event, current_rates())
    months = months_of(what_if)
    owners = {str(tenancy.pk): tenancy.owner for tenancy in event.account.tenancies.all()}
    owner = owners.get(request.GET.get("tenancy", ""), months[-1].owner if months else "")
    own = [month for month in months if month.owner == owner]
    imported = () if owner else imported_months_of(what_if)
    if not (own or imported):
        raise Refused(NOTHING_TO_TELL())
    holders = [bill.holder for month in own for bill in month.sides if bill]
    holder = holders[-1] if holders else what_if.own(what_if.after).state.holder
    pdf = _finding_pdf(request, event, holder, imported, own)
    return pdf_response(f"letter-{event.account.number}", pdf)


def _finding_pdf(
    request: OfficeRequest,
    event: Event,
    holder: Holder,
    imported: Sequence[Adjustment],
    months: list[CorrectedMonth],
) -> bytes:
    account, values = event.account, event.values
    every: list[Adjustment | CorrectedMonth] = [*imported, *months]
    rows = [
        (_("Date"), say_date(request.today)),
        (_("Addressed to"), f"{holder.name} {holder.address}"),
        (_("Account number"), account.number),
        (_("Date of the finding"), say_date(event.on)),
        (_("Method"), label(values["method"])),
    ]
    opening = [
        _(
            "The readings of your meter did not show what was used in each of these months, so we "
            "have corrected them. The meter's dials stay as they were read."
        )
    ]
    opening += [_("The meter was tampered with") + "."] if values.get("tampering") else []
    issued = {bill.month: bill.number for bill in account.bills.filter(cancelled_at=None)}
    total = sum((month.difference for month in every), ZERO)
    baht = (_("Baht as read"), _("Baht as corrected"), _("Difference"))
    table = Table(
        (_("Billing month"), _("Bill in force"), _("kWh as read"), _("kWh as corrected"), *baht),
        [*map(_imported_row, imported), *(_row(m, issued.get(m.month, "–")) for m in months)],
        (_("In all (baht, with VAT)"), "", "", "", "", "", show_baht(total)),
        text_columns=2,
    )
    closing = [
        f"{say_month(month.month)}: " + "; ".join(line for n in month.notes for line in workings(n))
        for month in months
        if month.notes
    ]
    if not all(month.notes for month in months):
        closing.append(_("In the other months, the tariff or minimum charge follows from these."))
    if imported:
        closing.append(
            _(
                "A month from the earlier system gets no new bill. Both its amounts are worked out "
                "on the account's opening tariff, and the difference goes to the balance."
            )
        )
    if total > 0:
        closing.append(_("In all, these months cost %s baht more.") % show_baht(total))
    elif total < 0:
        closing.append(_("In all, these months cost %s baht less.") % show_baht(-total))
    forgiven = debtors.settlement_of(Who(account.pk, holder.owner), request.today).forgiven
    if waived := sum(forgiven.get((WAIVED, Charge(month.month)), ZERO) for month in every):
        text = _("%(baht)s baht is waived: those months are over three years old.")
        closing.append(text % {"baht": show_baht(waived)})
    if months:
        closing.append(_("Each corrected bill takes the place of any earlier bill for its month."))
    closing.append(_("If you have any question, please contact our office."))
    title = _("Correction of your meter's readings")
    signed = [account.office.name]
    return slip_pdf(title, account.office, rows, opening, signed, table=table, closing=closing)


def _imported_row(month: Adjustment) -> list[str]:
    return [
        *(say_month(month.month), _("Earlier system")),
        *map(show_number, (month.as_read, month.corrected)),
        *map(show_baht, (month.before, month.after, month.difference)),
    ]


def _row(month: CorrectedMonth, number: str) -> list[str]:
    kwh = [show_number(bill.kwh) if bill else "–" for bill in month.sides]
    totals = [show_baht(bill.total) if bill else "–" for bill in month.sides]
    return [say_month(month.month), number, *kwh, *totals, show_baht(month.difference)]


@staff_view
def deposit_sheet(request: OfficeRequest, pk: int) -> HttpResponseBase:
    event = find_event(request, pk, kind="deposit")
    account, allowed = event.account, event.values.get("allowed_kw")
    removed = event.values.get("meter_removed")
    limit = _("at most %s kW") % show_number(allowed) if allowed else _("under 30 kW")
    rows = [
        (_("Name"), account.customer.name),
        (_("Account number"), account.number),
        (_("Effective date"), say_date(event.on)),
        (_("Use allowed"), _("none: the meter is removed") if removed else limit),
    ]
    rules = [
        _(
            "While your business is suspended and the meter is on deposit, you pay no minimum "
            "charge. You pay no money as a deposit."
        ),
        _(
            "If the meter stays, you may use electricity for lighting and daily living, and it is "
            "billed at an energy tariff. If it is removed, there is no bill from the next month."
        ),
        _(
            "Use for production or business, or demand above the limit, ends the deposit. That "
            "whole month is then billed as normal, with the minimum charge, and the fees for "
            "returning are due within 15 days of our notice."
        ),
        _(
            "On returning, you pay for any work on the meter. After six months you also pay for an "
            "inspection. After one year you count as a new customer, and pay only those fees; an "
            "account whose meter was removed then closes."
        ),
        _("Your reading day stays. A further deposit must wait 30 days after you return."),
        _(
            "Declaration: I have received these rules and understand them. During the deposit my "
            "demand will be %(limit)s, and the deposit will last one year at most."
        )
        % {"limit": limit},
    ]
    signed = [_("The customer"), _("Officer who explained the rules")]
    pdf = slip_pdf(_("Meter deposit: rules and declaration"), account.office, rows, rules, signed)
    return pdf_response(f"deposit-{account.number}", pdf)
