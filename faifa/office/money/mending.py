"""One payment's page, where a clerk reverses it or moves it to the right account."""

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.rules.columns import ACCOUNT
from common.history import Author
from events.rules.kinds.columns import REASON
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.money.naming import Names, how_paid
from faifa.office.money.parties import Party, party_in_reach
from faifa.office.setup.editing import posted
from faifa.office.views import OfficeRequest, staff_view
from formats.reasons import Message, Refused, gettext_noop
from ledger import debtors, mending, payments
from ledger.rules.entries import PAYMENT, SECURITY_PAID, Entry

ALREADY_THEIRS = Message(
    "payment_already_theirs", "L7", gettext_noop("The payment is already on that account.")
)


class ReverseForm(OfficeForm):
    reason = ColumnField(REASON, required=True)


class MoveForm(OfficeForm):
    account = ColumnField(ACCOUNT, label=gettext_lazy("The right account's number"))
    reason = ColumnField(REASON, required=True)
    shown = forms.CharField(required=False)  # the number whose customer the clerk has seen


@staff_view
def payment(request: OfficeRequest, holder: str, pk: str, entry: str) -> HttpResponse:
    party = party_in_reach(request, holder, pk)
    names = Names(party)
    first = names.entries.get(int(entry))
    if not (first and first.kind in (PAYMENT, SECURITY_PAID) and first.id == first.root_id):
        raise Http404
    receipt = mending.receipt_of(first.id)
    stands = party.who in receipt.shares
    if request.method == "POST" and not stands:
        messages.warning(request, _("This payment has already been reversed or moved."))
        return redirect(party.home)
    reverse = ReverseForm(posted(request, "reverse"), prefix="reverse")
    move, goes_to = MoveForm(posted(request, "move")), None
    if reverse.is_valid():
        with reverse.refusals():
            _reverse(request, first, reverse.cleaned_data["reason"])
            return redirect(party.home)
    if move.is_valid():
        given = move.cleaned_data
        with move.refusals("account"):
            found = _receiver(request, party, first, given["account"])
            if given["shown"] == found[0]:
                act = {"account": given["account"], "reason": given["reason"]}
                mending.place(entry_id=first.id, user=request.user, today=request.today, **act)
                text = _("The payment is moved to account %(number)s.")
                messages.success(request, text % {"number": found[0]})
                return redirect(party.home)
            goes_to = found
    context = {
        "title": names.source(first.id),
        "first": first,
        "amount": -first.amount,
        "channel": how_paid(first.channel),
        "later": [each for each in receipt.later if each.note and each.who == party.who],
        "shares": [
            (names.linked(names.charge(share.charge)), share.amount)
            for share in party.settled.shares
            if share.source_id == first.id
        ],
        "reverse": reverse if stands else None,
        "move": move if stands and first.kind == PAYMENT else None,
        "goes_to": goes_to,
    }
    return party.render(request, "payment", context)


def _reverse(request: OfficeRequest, first: Entry, reason: str) -> None:
    reversal = mending.Reversal(first.reference or "", first.channel or "", reason=reason)
    mending.reverse(reversal=reversal, author=Author.of(request.user), today=request.today)
    messages.success(request, _("The payment is reversed."))


def _receiver(request: OfficeRequest, party: Party, first: Entry, number: str) -> tuple[str, str]:
    """The number and name that the clerk checks first, since a slip may hit another account."""
    who = payments.holder_of(number)
    if who is None:
        raise Refused(payments.UNMATCHED_WHY["unknown"](account=number))
    request.reach.require(debtors.office_of(who))
    if who.account_id:
        who = debtors.Owners([who.account_id]).on(who.account_id, first.on or request.today)
    if who == party.who:
        raise Refused(ALREADY_THEIRS())
    return debtors.names_of([who])[who]
