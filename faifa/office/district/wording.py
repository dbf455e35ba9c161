"""Each report's title and explanation, and the heading of each column."""

from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounts.staff.authority import Reach
from analysis.reports.debts import LIGHTING
from billing.models import Bill
from billing.rules.bill import FIGURES
from faifa.office.district.ledger_wording import LEDGER_HEADINGS
from faifa.office.menu import keeps_ledger, sends_crews


class Tab(NamedTuple):
    title: StrOrPromise
    lead: StrOrPromise
    charted: tuple[str, ...]
    opens_on: str = ""  # one of VIEWS; otherwise the report's first


SIDE_BY_SIDE, EVERY_ROW = "offices", "rows"
TABS = {
    "sales": Tab(
        _("Sales"),
        _(
            "The bills in force, without public lighting. A customer is an account with a bill in "
            "these months, so a master meter that is not billed does not count (ง.8.5)."
        ),
        ("total", "kwh"),
    ),
    SIDE_BY_SIDE: Tab(
        _("Offices side by side"),
        _("Each office's own figures, without those of the offices under it."),
        ("total", "customers", "corrections", "forgone"),
    ),
    "movements": Tab(
        _("Accounts' movements"),
        _("Events that took effect, and changes of tariff, by billing month."),
        ("connected", "terminated", "disconnected", "reclassified"),
    ),
    "corrections": Tab(
        _("Corrections in baht"),
        _("Bills that were cancelled, replaced or issued late, by the month when that was done."),
        ("raised", "lowered"),
    ),
    "exceptions": Tab(
        _("Exceptions in baht"),
        _(
            "Exceptions to limits, and waivers of the minimum charge. The amount is how much more "
            "the account's bills so far would have been without the event, VAT included."
        ),
        ("exceptions", "forgone"),
    ),
    "purchases": Tab(
        _("Purchase statement (provisional)"),
        _("The kWh exported under a contract in closed months, and what they earn."),
        ("amount", "export_kwh"),
        opens_on=EVERY_ROW,
    ),
    "temporary": Tab(
        _("Temporary supply statistics"),
        _(
            "For head office, from the bills in force. Unmetered kWh count the whole load for "
            "24 hours a day."
        ),
        ("metered_kwh", "unmetered_kwh"),
    ),
}
LEDGER_TABS = {
    "arrears": Tab(
        _("Arrears by age"),
        _("What present customers owe past its due date, by the days since that date."),
        ("overdue", "debtors"),
    ),
    "former": Tab(
        _("Former customers' arrears"),
        _("What is overdue from those whose contract a transfer or a termination has ended."),
        ("overdue", "debtors"),
    ),
    "collections": Tab(
        _("Collections against sales"),
        _(
            "Bills and payments, by the month in which they were booked. Payments are less "
            "reversals, and without security or money that is still unmatched."
        ),
        ("billed", "collected"),
    ),
    "security": Tab(
        _("Security held"),
        _("Cash and guarantees, which are held apart from the customers' balances."),
        ("cash_security", "guarantee"),
    ),
    "journal": Tab(
        _("Journal for the accountants"),
        _("The debits and credits that were booked in these months. A past month's never change."),
        (),
    ),
}
CUT_TABS = {
    "cuts": Tab(
        _("Warned, cut and reconnected"),
        _(
            "Warnings of unpaid bills, the disconnections that followed them, and reconnections "
            "after those, each in the month of its own date."
        ),
        ("warned", "cut_for_debt"),
    ),
    "reconnections": Tab(
        _("Time to reconnect"),
        _(
            "From when Faifa found the debt paid until the crew's result came. A result that "
            "came on a later day than the work is judged by its date alone."
        ),
        ("reconnections", "too_late"),
    ),
}
ORDER_TABS = {
    "late": Tab(
        _("Late work orders"),
        _("Orders that are still to be done, past their time."),
        ("late_orders",),
    ),
}
EVERY_TAB = TABS | LEDGER_TABS | CUT_TABS | ORDER_TABS
VIEWS = {
    "work": _("By kind of work"),
    "book": _("By book"),
    "tariff_class": _("By class"),
    "month": _("By month"),
    "office": _("By office"),
    EVERY_ROW: _("In detail"),
}
CLASS_NAMES = {
    "1": _("residential"),
    "2": _("small business"),
    "3": _("medium business"),
    "4": _("large business"),
    "5": _("specific business"),
    "6": _("non-profit"),
    "7": _("farm pumping"),
    "8": _("temporary supply"),
    LIGHTING: _("Public lighting"),
}
HEADINGS = {
    **LEDGER_HEADINGS,
    **{field.name: field.verbose_name for field in Bill._meta.fields if field.name in FIGURES},
    "total": _("Sales with VAT (baht)"),
    "month": _("Month"),
    "office": _("Office"),
    "tariff_class": _("Class"),
    "account": _("Account number"),
    "customers": _("Customers billed"),
    "bills": _("Number of bills"),
    "baht_per_kwh": _("Baht a kWh"),
    "connected": _("Newly connected"),
    "disconnected": _("Disconnections"),
    "reconnected": _("Reconnections"),
    "deposited": _("Put on deposit"),
    "resumed": _("Back from deposit"),
    "terminated": _("Terminations"),
    "transferred": _("Transfers"),
    "reclassified": _("Moved to another tariff"),
    "billing_month": _("Billing month"),
    "bill": _("Bill number"),
    "causes": _("Cause"),
    "corrections": _("Bills corrected"),
    "raised": _("Raised by (baht)"),
    "lowered": _("Lowered by (baht)"),
    "difference": _("Net correction (baht)"),
    "on": _("Effective date"),
    "event": _("Event"),
    "reason": _("Reason"),
    "remarks": _("Remarks"),
    "exceptions": _("Exceptions and waivers"),
    "forgone": _("Forgone (baht)"),
    "price": _("Price (baht a kWh)"),
    "export_kwh": _("Exported kWh"),
    "amount": _("Amount (baht)"),
    "ground": _("Ground for free supply"),
    "metered_kwh": _("Metered (kWh)"),
    "watt_days": _("Unmetered (watt-days)"),
    "unmetered_kwh": _("Unmetered (kWh)"),
    "warned": _("Warnings given"),
    "cut_for_debt": _("Cut off for debt"),
    "cut_in_error": _("Of those, cut in error"),
    "order": _("Order number"),
    "done_on": _("Date of the work"),
    "hours": _("Hours taken"),
    "reconnections": _("Reconnections"),
    "in_time": _("Within 24 hours"),
    "too_late": _("Over 24 hours"),
    "time_unknown": _("Time not known"),
    "work": _("Kind of work"),
    "crew": _("Crew"),
    "due_on": _("Due date"),
    "days_late": _("Days late"),
    "late_orders": _("Late work orders"),
    "over_a_week": _("Of those, by over a week"),
    "without_crew": _("Of those, with no crew"),
}


def report_tabs(reach: Reach) -> list[tuple[str, StrOrPromise]]:
    """The address and title of every report."""
    tabs = TABS | LEDGER_TABS | CUT_TABS if keeps_ledger(reach) else TABS
    tabs = tabs | ORDER_TABS if sends_crews(reach) else tabs
    return [
        *((reverse("office:figures", args=[code]), tab.title) for code, tab in tabs.items()),
        (reverse("office:reports"), _("What concessions cost")),
        (reverse("office:breakdown"), _("Cost breakdown")),
    ]
