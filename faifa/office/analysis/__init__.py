"""Pages that change no bill: the audit, the counter's calculator, and advice."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.analysis import advice, audits, quote
from faifa.office.menu import Entry

urlpatterns = [
    path("audits/", audits.audits, name="audits"),
    path("audits/<int:pk>/", audits.audit, name="audit"),
    path("quote/", quote.calculator, name="quote"),
    path("accounts/<int:pk>/advice/", advice.advice, name="advice"),
]
MENU = [
    Entry(_("Bill calculator"), "office:quote", "counter"),
    Entry(_("Audit other bills"), "office:audits", "reports"),
]
