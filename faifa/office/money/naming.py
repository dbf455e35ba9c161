"""What a clerk calls one debtor's charges, bills and payments."""

import re
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.urls import reverse
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.lighting.report import show_year
from billing.models.bills import bill_number
from billing.models.lighting import LightingBill, lighting_number
from billing.rules.lighting import fiscal_year_of, months_of
from common.texts import channel_name, label, say_date, say_month
from faifa.office.money.parties import Party
from formats.channels import COUNTER
from formats.months import Month
from ledger import debtors, models
from ledger.rules.entries import ADVANCE, FEE, FEES, KINDS, Charge, Entry, Role
from ledger.rules.standing import Standing, standings

_WORD = re.compile(r"([A-Z][0-9]+)")


class NamedBill(NamedTuple):
    number: str
    address: str
    month: Month
    total: Decimal
    stands: bool  # it is in force, and in this debtor's name


def key_of(charge: Charge) -> str:
    """How a form names it."""
    return str(charge.month) if charge.month else f"entry-{charge.entry_id}"


def how_paid(channel: str | None) -> str:
    return _("at the counter") if channel == COUNTER else channel_name(channel)


class Names:
    def __init__(self, party: Party) -> None:
        self.party, self.settled = party, party.settled

    @cached_property
    def bills(self) -> dict[int, NamedBill]:
        """All that the account or the authority has had, by id."""
        if account := self.party.account:
            rows = account.bills.values_list("pk", "month", "total", "cancelled_at", "owner")
            return {
                pk: NamedBill(
                    *(bill_number(pk), reverse("office:bill", args=[pk]), month, total),
                    stands=not cancelled and owner == self.party.who.owner,
                )
                for pk, month, total, cancelled, owner in rows
            }
        yearly = LightingBill.objects.filter(authority=self.party.holder.pk)
        return {
            pk: NamedBill(
                *(lighting_number(pk), reverse("office:lighting_pdf", args=[pk])),
                *(months_of(year)[-1], total),
                stands=not cancelled,
            )
            for pk, year, total, cancelled in yearly.values_list(
                "pk", "year", "total", "cancelled_at"
            )
        }

    @cached_property
    def in_force(self) -> dict[Month, NamedBill]:
        return {bill.month: bill for bill in self.bills.values() if bill.stands}

    @cached_property
    def standings(self) -> dict[Charge, Standing]:
        return standings(self.settled, {month: bill.total for month, bill in self.in_force.items()})

    @cached_property
    def entries(self) -> dict[int, Entry]:
        """The debtor's own, and those that first brought money which was moved here."""
        own = {entry.id: entry for entry in self.settled.entries}
        elsewhere = {entry.root_id for entry in own.values()} - own.keys()
        roots = debtors.read(models.Entry.objects.filter(pk__among=elsewhere)) if elsewhere else []
        return own | {entry.id: entry for entry in roots}

    def period(self, month: Month) -> str:
        if self.party.account:
            return say_month(month)
        return f"{_('Fiscal year')} {show_year(fiscal_year_of(month))}"

    def charge(self, charge: Charge) -> str:
        if charge.month:
            bill = self.in_force.get(charge.month)
            return self.period(charge.month) + (f" ({bill.number})" if bill else "")
        first = self.entries[charge.entry_id or 0]
        if first.kind not in FEES:
            return _("Money that was refunded, and whose payment was then taken back")
        fee = first.note and first.note.figures.get("fee")
        name = label(f"entry_{first.kind}")
        if fee and first.kind != ADVANCE:
            name = f"{label(f'entry_{FEE}')}: {label(str(fee))}"
        return f"{name}, {say_date(first.on or first.booked_on)}"

    def source(self, entry_id: int) -> str:
        """A payment or a credit."""
        entry = self.entries[entry_id]
        if KINDS[entry.kind].role is Role.CHARGES:
            name = _("Credit from %(charge)s") % {"charge": self.charge(entry.charge)}
            return f"{name}, {say_date(entry.booked_on)}"
        name = label(f"entry_{entry.kind}") + (f" {entry.reference}" if entry.channel else "")
        return f"{name}, {say_date(entry.on or entry.booked_on)}"

    @cached_property
    def _addresses(self) -> dict[str, str]:
        return {bill.number: bill.address for bill in self.bills.values()}

    def linked(self, text: str) -> SafeString:
        """As HTML, with a link on the number of each of these bills."""
        parts = (
            format_html('<a href="{}">{}</a>', self._addresses[part], part)
            if part in self._addresses
            else escape(part)
            for part in _WORD.split(text)
        )
        return SafeString("".join(parts))
