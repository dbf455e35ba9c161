"""The reports of an office and those under it: sales, movements, corrections and the like."""

from django.urls import path

from faifa.office.district import pages
from faifa.office.menu import Entry

MENU: list[Entry] = []  # they are tabs of Reports

urlpatterns = [
    path("figures/", pages.report, {"code": "sales"}, name="sales"),
    path("figures/job/<int:pk>/", pages.of_job, name="figures_of_job"),
    path("figures/<slug:code>/", pages.report, name="figures"),
]
