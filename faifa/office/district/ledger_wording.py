"""The headings of the ledger's reports, and the names of its books."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Bill
from common.texts import channel_name
from ledger.rules.books import BOOK_OF
from ledger.rules.entries import RECEIVED

LEDGER_HEADINGS = {
    "name": _("Name"),
    "debtors": _("Customers in arrears"),
    "days_30": _("1 to 30 days"),
    "days_60": _("31 to 60 days"),
    "days_90": _("61 to 90 days"),
    "days_365": _("91 to 365 days"),
    "older": _("Over a year"),
    "overdue": _("All arrears (baht)"),
    "givers": _("Customers with security"),
    "cash_security": _("Security in cash"),
    "guarantee": _("Guarantee"),
    "security": _("All security (baht)"),
    "of_former_owners": _("Of it, former customers'"),
    "billed": _("Billed (baht)"),
    "fees": _("Fees and advances"),
    "collected": _("Collected (baht)"),
    "collected_percent": _("Collected, % of bills and fees"),
    "refunded": _("Refunds paid"),
    "forgiven": _("Waived or written off"),
    "other_entries": _("Opening balances and others"),
    "owed_more": _("Change in what is owed"),
    "book": _("Book"),
    "debit": _("Debit"),
    "credit": _("Credit side"),
    "net_debit": _("Debit less credit"),
}
_BILLS_FIELDS = {field.name: field.verbose_name for field in Bill._meta.fields}
_BOOKS = {
    **{book: _BILLS_FIELDS[column] for column, book in BOOK_OF.items()},
    "receivables": _("Receivables"),
    "sales_adjustments": _("Adjustment of a month"),
    "fees": _("Fee"),
    "advances": _("Advance for unmetered supply"),
    "unmatched": _("Unmatched money"),
    "security": _("Security in cash"),
    "security_interest": _("Interest on security"),
    "guarantees": _("Guarantee"),
    "guarantees_held": _("Guarantees in our keeping"),
    "opening": _("Opening balance"),
    "waived": _("Waived: over three years old"),
    "written_off": _("Written off"),
    "recovered": _("Recovery of a written-off debt"),
    "repaid": _("Refunds and security repaid"),
    "bank_charges": _("Bank's charge"),
    "transfers": _("Moves between customers"),
}


def book_name(book: str) -> str:
    """With the code that the journal's file has."""
    name = _BOOKS.get(book)
    if (channel := book.removeprefix(f"{RECEIVED}_")) != book:
        name = f"{gettext('Money received')}: {channel_name(channel)}"
    return f"{name} ({book})" if name else book
