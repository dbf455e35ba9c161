"""What a customer owes and why; a clerk's receipts; security; and requests about money."""

from django.urls import path, re_path

from faifa.office.menu import Entry
from faifa.office.money import asking, deciding, mending, overview, receipts, security

_PARTY = r"^(?P<holder>accounts|lighting)/(?P<pk>[0-9]{1,18})/money/"

urlpatterns = [
    re_path(f"{_PARTY}$", overview.money_page, name="money"),
    re_path(f"{_PARTY}statement/$", overview.statement_file, name="money_statement"),
    re_path(f"{_PARTY}receipt/$", receipts.key_receipt, name="key_receipt"),
    re_path(f"{_PARTY}payments/(?P<entry>[0-9]{{1,18}})/$", mending.payment, name="money_payment"),
    re_path(f"{_PARTY}request/(?P<kind>[a-z_]+)/$", asking.ask, name="new_money_request"),
    path("accounts/<int:pk>/money/security/", security.security_page, name="money_security"),
    path("money-requests/<int:pk>/", deciding.request_page, name="money_request"),
]
MENU: list[Entry] = []
