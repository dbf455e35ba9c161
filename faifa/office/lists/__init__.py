"""Accounts, customers, meters, requests and bills, as read-only lists of the admin site."""

from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Customer, Installation
from billing.models import Bill
from events.models import Event
from faifa.office.lists.accounts import AccountList, CustomerList, MeterList
from faifa.office.lists.bills import BillList
from faifa.office.lists.requests import RequestList
from faifa.office.menu import Entry
from faifa.office.site import site
from faifa.office.views import OfficeRequest, staff_view

# In the order of their tabs.
site.register(Account, AccountList)
site.register(Customer, CustomerList)
site.register(Installation, MeterList)
site.register(Event, RequestList)
site.register(Bill, BillList)


@staff_view
def first_list(request: OfficeRequest) -> HttpResponseBase:
    return redirect("admin:accounts_account_changelist")


urlpatterns = [path("lists/", first_list, name="lists")]
MENU = [Entry(_("Lists"), "office:lists", "reports")]
