"""The worklist of money that names no account of the ledger, and of the banks' debits (L7)."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from accounts.models import Import
from accounts.staff.authority import Reach
from common.history import Author
from common.texts import channel_name, label, say
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import paged
from faifa.office.takings import suggestions
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.columns import Column
from formats.thai import show_baht
from ledger import debtors, mending, models
from ledger.mending import Reversal
from ledger.rules.entries import BANK_DEBIT, Entry
from ledger.rules.receipts import PAYMENT_COLUMN, channel_named

REASON = Column("reason", gettext_noop("Reason"), required=True, length=300)


def _needed(name: str, **options: Any) -> ColumnField:
    return ColumnField(replace(PAYMENT_COLUMN[name], required=True), **options)


class Mending(OfficeForm):
    def act(self, entry: Entry, request: OfficeRequest) -> str:
        """Returns what to tell the clerk."""
        raise NotImplementedError


class Place(Mending):
    """It sends no reason, so money that a colleague has just placed is never moved."""

    account = _needed("account", help_text=gettext_lazy("Or a local authority's code"))

    def act(self, entry: Entry, request: OfficeRequest) -> str:
        account = self.cleaned_data["account"]
        mending.place(entry_id=entry.id, account=account, user=request.user, today=request.today)
        figures = {"baht": show_baht(-entry.amount), "account": account}
        return _("%(baht)s baht was placed on account %(account)s.") % figures


class Reverse(Mending):
    reason = ColumnField(REASON)

    def act(self, entry: Entry, request: OfficeRequest) -> str:
        reversal = Reversal(entry.reference or "", entry.channel or "", **self.cleaned_data)
        mending.reverse(reversal=reversal, author=Author.of(request.user), today=request.today)
        return _("The payment of %(baht)s baht was reversed.") % {"baht": show_baht(-entry.amount)}


class Returned(Mending):
    reverses = _needed("reverses")
    channel = _needed("channel", help_text=gettext_lazy("Its code, such as counter or bank 004."))

    def act(self, entry: Entry, request: OfficeRequest) -> str:
        given = self.cleaned_data
        returned = Reversal(given["reverses"], channel_named(given["channel"]))
        mending.clear_debit(
            entry_id=entry.id, returned=returned, reason="", user=request.user, today=request.today
        )
        return _("The payment of %(baht)s baht was reversed.") % {"baht": show_baht(entry.amount)}


class BanksCharge(Mending):
    reason = ColumnField(REASON)

    def act(self, entry: Entry, request: OfficeRequest) -> str:
        by: dict[str, Any] = {"user": request.user, "today": request.today}
        mending.clear_debit(entry_id=entry.id, returned=None, **self.cleaned_data, **by)
        return _("%(baht)s baht was booked as the bank's charge.") % {
            "baht": show_baht(entry.amount)
        }


FOR_PAYMENT: dict[str, type[Mending]] = {"place": Place, "reverse": Reverse}
FOR_DEBIT: dict[str, type[Mending]] = {"returned": Returned, "charge": BanksCharge}


def waiting(reach: Reach) -> QuerySet[models.Unmatched]:
    return reach.restrict(models.Unmatched.objects.all())


def _row(item: models.Unmatched) -> tuple[Any, ...]:
    entry = item.entry
    given = entry.note.figures
    return (
        *(entry.on, entry.booked_on, label(f"entry_{entry.kind}"), item.office.code),
        *(channel_name(entry.channel), entry.reference),
        *(given["account"], given["payer"], -entry.amount),
    )


@staff_view
def worklist(request: OfficeRequest) -> HttpResponseBase:
    rows = waiting(request.reach).select_related("entry", "office").order_by("pk")
    if wants_workbook(request):
        header = (
            *(_("Date of payment"), _("Booked on"), _("Kind"), _("Office"), _("Channel")),
            *(_("Reference"), _("Account number given"), _("Payer"), _("Amount (baht)")),
        )
        return workbook_response("unmatched", header, map(_row, rows.iterator()))
    page = paged(request, rows)
    shown = [
        (item, item.entry, channel_name(item.entry.channel), -item.entry.amount) for item in page
    ]
    context = {"title": _("Unmatched money"), "page": page, "rows": shown}
    return render(request, "office/takings/worklist.html", context)


@staff_view
def page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    nobodys = models.Entry.objects.filter(account=None, authority=None, names=None)
    stored = get_in_reach(request, nobodys, pk=pk)
    if not models.Unmatched.objects.filter(pk=pk).exists():
        messages.info(request, say(mending.NOT_UNMATCHED()))
        return redirect("office:unmatched")
    (entry,) = debtors.read(nobodys.filter(pk=pk))
    is_debit, sent = entry.kind == BANK_DEBIT, request.POST.get("act")
    forms = {
        act: form(request.POST if act == sent else None, auto_id=f"{act}_%s")
        for act, form in (FOR_DEBIT if is_debit else FOR_PAYMENT).items()
    }
    for form in forms.values():
        if form.is_valid():
            with form.refusals():
                messages.success(request, form.act(entry, request))
                return redirect("office:unmatched")
    context: dict[str, Any] = {
        "title": label(f"entry_{BANK_DEBIT}") if is_debit else _("Unmatched money"),
        "entry": entry,
        "channel": channel_name(entry.channel),
        "baht": abs(entry.amount),
        "office": stored.office,
        "file": Import.objects.filter(pk=entry.imported_in_id or 0).first(),
        "forms": forms,
        "is_debit": is_debit,
    }
    if is_debit:
        payments = suggestions.payments_for(entry, request.reach)
        context["payments"] = [(each, channel_name(each.channel)) for each in payments]
    else:
        context["suggestions"] = suggestions.accounts_for(entry, request.reach, request.today)
    return render(request, "office/takings/item.html", context)
