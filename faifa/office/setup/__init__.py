"""Offices, staff, fees and rates."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from accounts.rules.roles import MANAGER
from faifa.office.menu import Entry, holds, is_administrator
from faifa.office.setup import fees, leaving, offices, proposals, rate_codes, rates, readers, staff

urlpatterns = [
    path("offices/", offices.tree, name="offices"),
    path("offices/new/", offices.new_office, name="new_office"),
    path("offices/<int:pk>/", offices.office_page, name="office"),
    path("offices/<int:pk>/switch/", offices.switch, name="office_switch"),
    path("staff/", staff.staff_list, name="staff"),
    path("staff/new/", staff.new_member, name="new_member"),
    path("staff/<int:pk>/", staff.member_page, name="member"),
    path("staff/<int:pk>/deactivate/", leaving.deactivate, name="leaving"),
    path("readers/", readers.reader_list, name="readers"),
    path("readers/<int:pk>/", readers.reader_routes, name="reader_routes"),
    path("fees/", fees.fees, name="fees"),
    path("rate-codes/", rate_codes.rate_codes, name="rate_codes"),
    path("rates/", rates.ft_and_vat, name="rates"),
    path("rates/editions/", rates.editions, name="editions"),
    path("rates/editions/<int:pk>/", rates.edition, name="edition"),
    path("rates/relief/", rates.relief, name="relief"),
    path("rates/holidays/", rates.holidays, name="holidays"),
    path("rates/propose/<slug:kind>/", proposals.propose, name="propose"),
    path("rates/proposals/", proposals.proposal_list, name="proposals"),
    path("rates/proposals/<int:pk>/", proposals.proposal_page, name="proposal"),
]
MENU = [
    Entry(_("Offices"), "office:offices", "setup"),
    Entry(_("Staff"), "office:staff", "setup", shown=is_administrator),
    Entry(_("Meter readers"), "office:readers", "setup", holds(MANAGER, or_administrator=True)),
    Entry(_("Rates"), "office:rates", "setup"),
    Entry(_("Fees"), "office:fees", "setup"),
    Entry(_("Rate codes"), "office:rate_codes", "setup", shown=is_administrator),
]
