"""What one owner of an account was billed in a calendar year."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F
from django.utils.translation import gettext as _

from accounts.contacts import contacts_of, masked
from accounts.models import Account, Tenancy
from billing.documents.bills import under_correction
from billing.documents.slips import Table, slip_pdf
from billing.lighting.report import show_year
from billing.models import Bill
from common.texts import say_date, say_month
from formats.money import ZERO
from formats.months import Month
from formats.thai import show_baht


@dataclass(frozen=True)
class Row:
    month: Month
    kwh: Decimal
    total: Decimal | None  # a month that was billed elsewhere may have come without it
    bill: Bill | None = None


def owners_of(account: Account) -> list[Tenancy]:
    """The present or last owner first."""
    latest = F("starts_on").desc(nulls_last=True)
    return list(account.tenancies.filter(withdrawn=False).order_by(latest, "-pk"))


class Statement:
    def __init__(self, account: Account, owner: Tenancy, year: int | None = None) -> None:
        """Without a year, it is the last in which this owner was billed."""
        self.account, self.owner = account, owner
        bills = account.bills.in_force().filter(owner=owner.owner).defer("detail")
        rows = [Row(bill.month, bill.kwh, bill.total, bill) for bill in bills]
        if not owner.owner:  # the months before Faifa are the first owner's
            rows += [Row(past.month, past.kwh, past.total) for past in account.past_months.all()]
        self.years = sorted({row.month.year for row in rows}, reverse=True)
        self.year = year or next(iter(self.years), None)
        self.rows = sorted((r for r in rows if r.month.year == self.year), key=lambda r: r.month)

    def table(self) -> Table:
        rows = [
            (
                say_month(row.month),
                row.bill.number if row.bill else _("Billed in the earlier system"),
                row.bill.tariff if row.bill else "–",
                show_baht(row.kwh),
                "–" if row.total is None else show_baht(row.total),
            )
            for row in self.rows
        ]
        kwh = sum((row.kwh for row in self.rows), ZERO)
        baht = sum((row.total or ZERO for row in self.rows), ZERO)
        header = (_("Billing month"), _("Bill number"), _("Tariff"), _("kWh"), _("Total (baht)"))
        total = (_("Total"), "", "", show_baht(kwh), show_baht(baht))
        return Table(header, rows, total, text_columns=3)

    def notes(self) -> list[str]:
        """Why the sum is not whole, or may still change."""
        bills = [row.bill for row in self.rows if row.bill]
        doubted = under_correction(bills)
        unknown = _("The amount for %(months)s is not known here, and is not in the total.")
        months = {
            unknown: [row.month for row in self.rows if row.total is None],
            _("The use in %(months)s was estimated."): [b.month for b in bills if b.estimated],
            _("The bill for %(months)s is under correction, and may be replaced."): [
                bill.month for bill in bills if bill.pk in doubted
            ],
        }
        return [
            text % {"months": ", ".join(map(say_month, found))}
            for text, found in months.items()
            if found
        ]

    def pdf(self, *, today: date) -> bytes:
        assert self.year
        account, key = self.account, (self.account.pk, self.owner.owner)
        contact = contacts_of([key])[key]
        fields = [
            (_("Name"), self.owner.name),
            (_("Account number"), account.number),
            (_("Place of supply"), account.customer.address),
            (_("Mailing address"), contact.mailing_address),
            (_("Tax id"), masked(contact.tax_id)),
            (_("Date"), say_date(today)),
        ]
        about = _(
            "This lists what was billed, with VAT. It does not show what was paid, and it is not "
            "a receipt or a tax invoice."
        )
        return slip_pdf(
            _("Statement of electricity bills for %(year)s") % {"year": show_year(self.year)},
            account.office,
            [(name, value) for name, value in fields if value],
            table=self.table(),
            closing=[*self.notes(), about],
            signatures=[_("For the office")],
        )
