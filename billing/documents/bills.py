"""What a monthly bill, or a year's bill for public lighting, prints."""

from collections.abc import Iterable, Mapping, Sequence

from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from accounts.contacts import Contact, contacts_of
from accounts.models import Account
from billing.documents import left_to_pay
from billing.documents.payment import barcode
from billing.documents.render import Sheet, render
from billing.explaining import registers
from billing.explaining.arithmetic import equation, exact
from billing.explaining.quantity_steps import steps_of
from billing.explaining.worded_lines import WordedLine, lines_of, notes_to_print, worded
from billing.lighting import report
from billing.models import Bill, bill_number
from billing.models.lighting import LightingBill, lighting_number
from billing.rules.bill import Bill as PricedBill
from billing.rules.lighting import FREE_SHARE, SMALL_BUSINESS_KWH, Settlement, months_of
from billing.rules.payable import Payable
from common.texts import label, say, say_date, say_month
from formats.money import ZERO
from formats.thai import show_baht, show_number

HOMES = "1."  # the start of a residential tariff


def bills_pdf(bills: Sequence[Bill], payables: Mapping[int, Payable]) -> bytes:
    """Select the bills' `account` and `office` with them.

    `payables` has, by its id, each bill that is in the ledger. Any other asks for its total.
    """
    return render("bill", _("Electricity bill"), sheets_of(bills, payables))


def sheets_of(
    bills: Sequence[Bill], payables: Mapping[int, Payable], *, halves: bool = False
) -> list[Sheet]:
    """With `halves`, a home's bill takes half a page."""
    contacts = contacts_of((bill.account_id, bill.owner) for bill in bills)
    doubted = under_correction(bills)
    return [
        _monthly(
            bill, bill.pk in doubted, contacts[bill.account_id, bill.owner], payables.get(bill.pk)
        )
        | {"half": halves and bill.tariff.startswith(HOMES) and not bill.cancelled_at}
        for bill in bills
    ]


def under_correction(bills: Iterable[Bill]) -> set[int]:
    """The ids of those whose facts have changed, but that are not yet worked out again (E12)."""
    in_force = [bill for bill in bills if not bill.cancelled_at]
    accounts = Account.objects.filter(pk__among={bill.account_id for bill in in_force})
    since = dict(accounts.values_list("pk", "progress__redo_from"))
    return {b.pk for b in in_force if (month := since.get(b.account_id)) and month <= b.month}


def lighting_pdf(
    bill: LightingBill, payable: Payable | None, *, out_of_date: bool = False
) -> bytes:
    settlement, months, title = bill.settlement, months_of(bill.year), _("Public lighting bill")
    facts = [
        (_("Authority code"), bill.authority.code),
        (_("Office code"), bill.office.code),
        (_("Fiscal year"), report.show_year(bill.year)),
        (_("Tariff"), settlement.lines[0].row),
        (_("First month"), say_month(months[0])),
        (_("Last month"), say_month(months[-1])),
        (_("Ft period"), say_month(months[-1])),
        (_("Issue date"), say_date(bill.issued_on)),
    ]
    header, rows = report.header(), map(report.shown, report.rows_of(settlement.months))
    table = {"header": header[:-2], "rows": [row[:-2] for row in rows]}
    excess = _("%(used)s kWh used, less %(allowance)s kWh free, leaves %(excess)s kWh to pay for.")
    kwh = {name: getattr(settlement, f"{name}_kwh") for name in ("used", "allowance", "excess")}
    sheet = _sheet(bill, title, bill.authority.code, worded(settlement.lines), payable) | {
        "warnings": warnings_of(bill, under_correction=out_of_date),
        "facts": facts,
        "readings": table,
        "text_columns": 1,
        "steps": [_years_allowance(settlement)],
        "notes": [excess % {name: show_baht(value) for name, value in kwh.items()}],
    }
    return render("bill", title, [sheet])


def _years_allowance(settlement: Settlement) -> str:
    """It is rounded once, so the months' own figures need not add up to it exactly."""
    homes = sum((month.home_kwh for month in settlement.months), ZERO)
    businesses = show_number(sum(month.small_businesses for month in settlement.months))
    counted = f"{exact(homes)} + ({businesses} × {SMALL_BUSINESS_KWH})"
    left = f"({counted}) × {show_number(FREE_SHARE * 100)}%"
    return f"{_('Free allowance (kWh)')}: {equation(left, settlement.allowance_kwh)}"


def warnings_of(bill: Bill | LightingBill, *, under_correction: bool) -> list[str]:
    """What a reader must know before trusting the figures."""
    monthly, found = isinstance(bill, Bill), []
    if bill.cancelled_at:
        on = say_date(localdate(bill.cancelled_at))
        found.append(_("Cancelled on %(on)s. Do not pay this bill.") % {"on": on})
    elif under_correction:
        found.append(_("Under correction: its facts have changed, and it may be replaced."))
    if bill.replaces_id:
        number = (bill_number if monthly else lighting_number)(bill.replaces_id)
        found.append(_("This bill cancels and replaces bill %(number)s.") % {"number": number})
    provisional = bill.provisional if isinstance(bill, Bill) else bill.settlement.provisional
    if provisional and not bill.cancelled_at:
        found.append(_("Priced on a provisional rate. If the rate changes, it will be replaced."))
    if isinstance(bill, Bill) and bill.estimated:
        found.append(_("Estimated (เฉลี่ย): the meter was not read. The next reading settles it."))
    return found


def facts_of(bill: Bill) -> list[tuple[str, str]]:
    """The labelled fields at the head of a monthly bill."""
    detail = bill.detail
    last = detail.readings[-1] if detail.readings else None
    ft_months = dict.fromkeys(say_month(month) for month in detail.ft_period)
    facts = [
        (_("Account number"), bill.account.number),
        (_("Office code"), bill.office.code),
        (_("Reading route"), bill.route),
        (_("Meter number"), detail.meter_number),
        (_("Billing month"), say_month(bill.month)),
        (_("Tariff"), bill.tariff),
        (_("Voltage"), label(detail.voltage)),
        (_("Multiplier"), show_number(last.meter.multiplier) if last else ""),
        (_("Period billed"), f"{say_date(detail.starts_on)} – {say_date(detail.ends_on)}"),
        (_("Date of reading"), say_date(last.read_on) if last else ""),
        (_("Ft period"), " – ".join(ft_months)),
        (_("Issue date"), say_date(bill.issued_on)),
    ]
    return [(name, value or "–") for name, value in facts]


def readings_of(bill: Bill | PricedBill) -> Sheet | None:
    """A header and rows of text, with a row for each register of each reading."""
    rows = []
    for reading in filter(None, registers.as_read(bill.detail)):
        read_on, times = say_date(reading.read_on), reading.meter.multiplier
        for register in registers.registers_of(reading):
            name = label(register.code) + (" (เฉลี่ย)" if reading.estimated else "")
            if registers.may_be_adjusted(bill.detail, register):
                name += f" ({_('adjusted for the master meter')})"
            dials = (register.previous, register.present, register.present and show_number(times))
            rows.append([read_on, name, *(d or "–" for d in dials), exact(register.measured)])
    header = [
        *(_("Date of reading"), _("Meter register"), _("Previous dial"), _("Present dial")),
        *(_("Multiplier"), _("Quantity used")),
    ]
    return {"header": header, "rows": rows} if rows else None


def _monthly(
    bill: Bill, under_correction: bool, contact: Contact, payable: Payable | None
) -> Sheet:
    priced = bill.priced()
    lines, earlier = lines_of(priced), bill.detail.recent
    recent = {
        "title": _("Use in earlier months (kWh)"),
        "header": [say_month(month) for month, _kwh in earlier],
        "rows": [[show_baht(kwh) for _month, kwh in earlier]],
    }
    return _sheet(bill, _("Electricity bill"), bill.account.number, lines, payable) | {
        "warnings": warnings_of(bill, under_correction=under_correction),
        "address": bill.address + contact.mailing_address,  # checked against the fonts
        "address_lines": address_lines(bill.address, contact),
        "facts": facts_of(bill),
        "readings": readings_of(bill),
        "steps": steps_of(priced),
        "notes": [say(note) for note in notes_to_print(priced)],
        "recent": recent if earlier else None,
    }


def address_lines(address: str, contact: Contact) -> list[str]:
    """The mailing address comes first, under the name, where an envelope's window shows it."""
    lines = [contact.mailing_address or address]
    if address and lines != [address]:
        lines.append(f"{_('Place of supply')}: {address}")
    if contact.tax_id:
        lines.append(f"{_('Tax id')}: {contact.tax_id}")
    return [line for line in lines if line]


def _sheet(
    bill: Bill | LightingBill,
    title: str,
    payer: str,
    lines: Sequence[WordedLine],
    payable: Payable | None,
) -> Sheet:
    asked, code_date = (payable.left, payable.code_date) if payable else (bill.total, bill.due_on)
    asks = asked > 0 and not bill.cancelled_at
    office = bill.office
    header = (_("Item"), _("Quantity"), _("Rate"), _("Amount (baht)"))
    rows = [
        _row(n.kind, n.text, n.baht, f"{n.quantity} {n.unit}".strip(), n.rate, n.workings)
        for n in lines
    ]
    rows += _rows_after_total(bill, payable) if payable else []
    cells = [row["cells"] for row in rows]
    sheet = {
        "half": False,
        "maker": _("Made with Faifa, software that is independent of PEA."),
        "phone": office.phone and _("Phone %(number)s") % {"number": office.phone},
        "how_to_pay": (f"{_('How to pay')}:", office.how_to_pay)
        if asks and office.how_to_pay
        else None,
        "title": title,
        "caution": _("This is not a receipt or a tax invoice."),
        "office": office.name,
        "number": (_("Bill number"), bill.number),
        "name": bill.name,
        "address": bill.address,
        "address_lines": [bill.address] if bill.address else [],
        "total": (_("Total (baht)"), lines[-1].baht),
        "due": (_("Due date"), say_date(bill.due_on)) if asks else None,
        "stamp": _("Cancelled") if bill.cancelled_at else None,
        "header": header,
        "widths": [max(len(row[column]) for row in (header, *cells)) for column in (1, 2, 3)],
        "lines": rows,
        "apart": [],
        "steps": [],
        "recent": None,
        "barcode": barcode(payer, code_date, asked, for_apps=bool(payable)) if asks else None,
    }
    return sheet | _left_to_pay(payable) if payable else sheet


def _row(
    kind: str,
    text: str,
    baht: str,
    quantity: str = "",
    rate: str = "",
    workings: Sequence[str] = (),
) -> Sheet:
    return {"kind": kind, "cells": (text, quantity, rate, baht), "workings": workings}


def _rows_after_total(bill: Bill | LightingBill, payable: Payable) -> list[Sheet]:
    rows = [_row("charge", *step) for step in left_to_pay.steps_to(payable)]
    if rows:
        rows.append(_row("total", *left_to_pay.amount_left(payable)))
    if any(part.on != bill.due_on for part in payable.parts):
        parts = left_to_pay.parts_of(payable, bill.due_on if bill.replaces_id else None)
        rows += [_row("charge", *part) for part in parts]
    return rows


def _left_to_pay(payable: Payable) -> Sheet:
    days = sorted({part.on for part in payable.parts})
    name = _("Earliest due date") if len(days) > 1 else _("Due date")
    return {
        "total": (_("Left to pay (baht)"), show_baht(payable.left)),
        "due": (name, say_date(days[0])) if days else None,
        "apart": list(left_to_pay.amounts_apart(payable)),
    }
