"""The search box: exact numbers and routes first, then whatever has the words."""

from django.db.models import QuerySet
from django.http import FileResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts import searching
from accounts.models import Account
from billing.models.bills import bill_id_of
from faifa.office.accounts.search_lighting import lighting_found
from faifa.office.bills.lookups import bills_in_reach
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.thai import ascii_digits, tidy

MOST_FOUND = 500
LONGEST_TEXT = 100


@staff_view
def search(request: OfficeRequest) -> HttpResponseBase:
    text = tidy(request.GET.get("q", "")[:LONGEST_TEXT])
    accounts = request.reach.restrict(Account.objects.all())
    if wants_workbook(request):
        return _workbook(searching.matching(accounts, text))
    exact = searching.named_by(accounts, text, MOST_FOUND)
    removed = searching.removed_meters(accounts, text, MOST_FOUND)
    lighting = lighting_found(request.reach, text)
    others = exact["meter__number"] or exact["route"] or removed
    if len(exact["number"]) == 1 and not (others or any(each.is_exact for each in lighting)):
        return redirect("office:account", exact["number"][0])
    bills = bills_in_reach(request.reach)
    bill_id = bill_id_of(ascii_digits(text))
    if bill_id and not any(exact.values()) and bills.filter(pk=bill_id).exists():
        return redirect("office:bill", bill_id)

    ranks: dict[int, int] = {}
    former = searching.former_owners(accounts, text, MOST_FOUND)
    contacts = searching.contacts(accounts, text, MOST_FOUND)
    best_first = (
        *exact.values(),
        [installation.account_id for installation in removed],
        searching.containing(accounts, text, MOST_FOUND),
        [tenancy.account_id for tenancy in former],
        [contact.account_id for contact in contacts],
    )
    for rank, ids in enumerate(best_first):
        ranks = dict.fromkeys(ids, rank) | ranks
    numbers = dict(accounts.filter(pk__among=ranks).values_list("pk", "number"))
    page = paged(request, sorted(numbers, key=lambda pk: (ranks[pk], numbers[pk]))[:MOST_FOUND])
    shown = {each.pk: each for each in _listed(Account.objects.filter(pk__among=page.rows))}
    context = {
        "title": _("Search"),
        "search_text": text,
        "page": page.of([shown[pk] for pk in page if pk in shown]),
        "exact": {account for ids in exact.values() for account in ids},
        "former_owners": former,
        "removed_meters": removed,
        "contacts": contacts,
        "lighting": lighting,
        "most": MOST_FOUND if len(ranks) >= MOST_FOUND else None,
    }
    return render(request, "office/accounts/search.html", context)


def _listed(accounts: QuerySet[Account]) -> QuerySet[Account]:
    rows = accounts.select_related("customer", "meter", "office")
    return rows.defer(*Account.HEAVY)


def _workbook(accounts: QuerySet[Account]) -> FileResponse:
    """Every match, however few the page lists."""
    leave_to_a_job_if_many(accounts)
    found = _listed(accounts).order_by("number").iterator()
    header = [_("Account number"), _("Name"), _("Address"), _("Office"), _("Reading route")]
    header += [_("Meter number"), _("Tariff"), _("Status")]
    rows = (
        (
            *(each.number, each.customer.name, each.customer.address, each.office.code),
            *(each.route, each.meter.number, each.tariff, each.get_status_display()),
        )
        for each in found
    )
    return workbook_response(_("Search"), header, rows)
