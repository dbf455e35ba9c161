"""The papers that go with a request, and a finding for a whole route."""

from django.urls import path

from faifa.office.findings import papers, spread
from faifa.office.menu import Entry

urlpatterns = [
    path("requests/<int:pk>/finding-letter/", papers.finding_letter, name="finding_letter"),
    path("requests/<int:pk>/deposit-sheet/", papers.deposit_sheet, name="deposit_sheet"),
    path("routes/<int:pk>/spread/", spread.ask, name="new_spread"),
    path("spreads/<int:pk>/", spread.result, name="spread"),
]
MENU: list[Entry] = []
