"""Unpaid bills: warnings, the list to disconnect, who is protected, and what stops it all."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.arrears import approving, brakes, letters, lists, overview, relief, results
from faifa.office.menu import Entry, keeps_ledger

MENU = [Entry(_("Unpaid bills"), "office:unpaid", "work", shown=keeps_ledger)]

urlpatterns = [
    path("unpaid/", overview.overview, name="unpaid"),
    path("unpaid/list/", approving.the_list, name="unpaid_list"),
    path("unpaid/warnings/", lists.warnings, name="unpaid_warnings"),
    path("unpaid/disputes/", lists.disputes, name="unpaid_disputes"),
    path("unpaid/medical-equipment/", lists.register, name="unpaid_register"),
    path("unpaid/letters/", letters.by_route, name="unpaid_letters"),
    path("unpaid/letters/<int:pk>/", letters.one, name="unpaid_letter"),
    path("unpaid/pauses/", brakes.pauses, name="unpaid_pauses"),
    path("unpaid/channels/", brakes.channels, name="unpaid_channels"),
    path("unpaid/printed/<int:pk>/", results.printout, name="unpaid_printout"),
    path("unpaid/runs/<int:pk>/", results.daily_run, name="unpaid_run"),
    path("unpaid/foreseen/<int:pk>/", results.foreseen, name="unpaid_foreseen"),
    path("offices/<int:pk>/foresee/", results.foresee, name="unpaid_foresee"),
    path("accounts/<int:pk>/defer/", relief.defer, name="defer_cut"),
    path("accounts/<int:pk>/dispute/", relief.open_dispute, name="open_dispute"),
    path("disputes/<int:pk>/end/", relief.end_dispute, name="end_dispute"),
]
