"""Setting up a second factor, and asking for its code. The user's own menu leads here."""

from django.urls import path

from faifa.office.menu import Entry
from faifa.office.second_factor import pages

urlpatterns = [
    path("second-factor/", pages.overview, name="second_factor"),
    path("second-factor/set-up/", pages.enrol, name="second_factor_enrol"),
    path("second-factor/code/", pages.ask_for_code, name="second_factor_code"),
]
MENU: list[Entry] = []
