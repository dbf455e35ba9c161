"""The customer's record: one owner's contact details, and the other accounts that they hold."""

from dataclasses import replace
from functools import partial
from typing import Any

from django import forms
from django.db.models import F
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from msgspec.structs import asdict

from accounts import contacts, customers
from accounts.models import Tenancy
from accounts.rules.columns import ACCOUNT
from accounts.rules.contact import CONTACT_COLUMNS, CONTACT_FIELDS, Contact, masked
from accounts.searching import find_accounts
from faifa.office.accounts.account import account_in_reach
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import paged
from faifa.office.setup.editing import posted, pressed, saved
from faifa.office.views import OfficeRequest, staff_view
from formats.reasons import Message, Refused

REVEALS_SHOWN = 10

NOT_AMONG_YOURS = Message(
    "account_not_among_yours", "", gettext_noop("Your offices have no other account {account}.")
)


class ContactForm(OfficeForm):
    """The stored tax id is never put in the page: its field starts empty, and empty keeps it."""

    def __init__(self, data: Any, contact: Contact) -> None:
        super().__init__(data, initial=asdict(contact) | {"tax_id": ""})
        # The page remembers what it showed, so a colleague's change to another field is kept.
        self.add_columns(CONTACT_COLUMNS, show_hidden_initial=True)
        if contact.tax_id:
            self.fields["tax_id"].help_text = _("Leave it empty to keep the one that is stored.")
            self.fields["no_tax_id"] = forms.BooleanField(
                label=_("Remove the stored tax id"), required=False
            )
            self.order_fields(["mailing_address", "tax_id", "no_tax_id"])

    def clean(self) -> dict[str, str]:
        details = {"tax_id": ""} if self.cleaned_data.get("no_tax_id") else {}
        for name in CONTACT_FIELDS:
            if name in self.cleaned_data and name in self.changed_data:
                with self.refusals(name):
                    details[name] = contacts.read_detail(name, self.cleaned_data[name] or "")
        return details


class JoinForm(OfficeForm):
    account = ColumnField(replace(ACCOUNT, label=gettext_noop("Number of their other account")))


@staff_view
def account_customer(request: OfficeRequest, pk: int) -> HttpResponse:
    """Its forms name the tenancy, so what is typed for one owner cannot reach the next."""
    account = account_in_reach(request, pk)
    owners = list(account.tenancies.order_by(F("starts_on").desc(nulls_last=True), "-pk"))
    tenancy = _chosen(owners, request.GET.get("owner"))
    here = f"{reverse('office:account_customer', args=[pk])}?owner={tenancy.pk}"
    contact = contacts.contact_of(tenancy)
    act: dict[str, Any] = {"tenancy": tenancy, "user": request.user, "today": request.today}
    form = ContactForm(posted(request, "save"), contact)
    join = JoinForm(posted(request, "join"))
    if saved(request, form, lambda **details: contacts.change_contact(details=details, **act)):
        return redirect(here)
    if saved(request, join, partial(_join, request, tenancy)):
        return redirect(here)
    if posted(request, "separate"):
        pressed(request, partial(customers.separate_customer, **act))
        return redirect(here)
    revealed = contacts.reveal_tax_id(**act) if posted(request, "reveal") else ""
    others = Tenancy.objects.filter(customer=tenancy.customer_id).exclude(pk=tenancy.pk)
    seen = request.reach.restrict(others, "account__office")
    context = {
        "account": account,
        "tenancy": tenancy,
        "owners": owners,
        "here": here,
        "tax_id": revealed or masked(contact.tax_id),
        "is_revealed": bool(revealed),
        "reveals": account.reveals.select_related("user").order_by("-pk")[:REVEALS_SHOWN],
        "form": form,
        "join": join,
        "page": paged(request, seen.select_related("account__office").order_by("pk")),
        "has_others_elsewhere": others.exclude(account__office__among=request.reach.roles).exists(),
    }
    return render(request, "office/accounts/customer.html", context)


def _chosen(owners: list[Tenancy], key: str | None) -> Tenancy:
    for tenancy in owners:
        if str(tenancy.pk) == key or (key is None and tenancy.is_present):
            return tenancy
    raise Http404


def _join(request: OfficeRequest, tenancy: Tenancy, account: str) -> None:
    known = find_accounts({account}).get(account)
    if not known or known.office_id not in request.reach.roles or known.id == tenancy.account_id:
        raise Refused(NOT_AMONG_YOURS(account=account))
    theirs = _chosen(list(Tenancy.objects.filter(account=known.id)), None)
    customers.same_customer(
        tenancy=tenancy, customer=theirs.customer, user=request.user, today=request.today
    )
