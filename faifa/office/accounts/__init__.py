"""The home page, search, and an account's pages."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.accounts import account, customer, history, home, notes, search
from faifa.office.menu import Entry

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", search.search, name="search"),
    path("accounts/<int:pk>/", account.account_page, name="account"),
    path("accounts/<int:pk>/customer/", customer.account_customer, name="account_customer"),
    path("accounts/<int:pk>/notes/", notes.account_notes, name="account_notes"),
    path("accounts/<int:pk>/on/", account.account_on, name="account_on"),
    path("accounts/<int:pk>/history/", history.account_history, name="account_history"),
]
MENU = [Entry(_("Home page"), "office:home", "work", shown=lambda reach: True)]
