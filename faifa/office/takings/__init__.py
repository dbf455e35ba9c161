"""The office's side of the ledger: unmatched money, each day's takings, and the journal."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.menu import Entry, keeps_ledger
from faifa.office.takings import day, journal, unmatched

MENU = [
    Entry(_("Unmatched money"), "office:unmatched", "work", shown=keeps_ledger),
    Entry(_("The day's takings"), "office:takings", "counter", shown=keeps_ledger),
]

urlpatterns = [
    path("unmatched/", unmatched.worklist, name="unmatched"),
    path("unmatched/<int:pk>/", unmatched.page, name="unmatched_item"),
    path("takings/", day.summary, name="takings"),
    path("takings/payments/", day.payments, name="takings_payments"),
    path("takings/job/<int:pk>/", day.of_job, name="takings_of_job"),
    path("journal/", journal.download, name="journal"),
]
