"""The debtor that a money page is about: one owner of an account, or a local authority."""

from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from accounts.models import Account, Office
from billing.models.lighting import Authority
from faifa.office.accounts.account import account_in_reach
from faifa.office.views import OfficeRequest, get_in_reach
from formats.reasons import Refused
from ledger import debtors, lighting
from ledger.models import MoneyRequest
from ledger.rules.entries import Who
from ledger.rules.settling import Settlement
from ledger.summary import Summary, summaries_of

ACCOUNTS, LIGHTING = "accounts", "lighting"  # how an address starts


@dataclass
class Party:
    holder: Account | Authority
    summary: Summary
    owners: list[Summary]  # all of the account's, the present one first

    @property
    def who(self) -> Who:
        return self.summary.who

    @property
    def settled(self) -> Settlement:
        return self.summary.settled

    @property
    def account(self) -> Account | None:
        return self.holder if isinstance(self.holder, Account) else None

    @property
    def office(self) -> Office:
        return self.holder.office

    @property
    def number(self) -> str:
        return self.holder.number if isinstance(self.holder, Account) else self.holder.code

    @property
    def name(self) -> str:
        named = self.holder if isinstance(self.holder, Authority) else self.summary.tenancy
        return named.name if named else ""

    @property
    def requests(self) -> QuerySet[MoneyRequest]:
        return MoneyRequest.objects.filter(**self.who._asdict()).order_by("-pk")

    def address(self, page: str, *arguments: object, **query: object) -> str:
        """It names the owner, so what is typed for one cannot reach the next."""
        start = ACCOUNTS if self.account else LIGHTING
        if self.summary.tenancy:
            query = {"owner": self.summary.tenancy.pk, **query}
        path = reverse(f"office:{page}", args=[start, self.holder.pk, *arguments])
        return f"{path}?{urlencode(query)}".rstrip("?")

    @property
    def home(self) -> str:
        return self.address("money")

    def render(self, request: OfficeRequest, name: str, context: dict[str, Any]) -> HttpResponse:
        own = {"party": self, "account": self.account, "summary": self.summary}
        return render(request, f"office/money/{name}.html", own | context)


def party_in_reach(request: OfficeRequest, holder: str, pk: int | str) -> Party:
    """`?owner=` is a tenancy's id. Without it, the present owner."""
    if holder == LIGHTING:
        return _of_authority(get_in_reach(request, Authority, pk=int(pk)), request.today)
    account = account_in_reach(request, int(pk))
    debtors.require_ledger(account)
    owners, wanted = summaries_of(account, request.today), request.GET.get("owner")
    for each in owners:
        if each.tenancy and wanted in (None, str(each.tenancy.pk)):
            return Party(account, each, owners)
    raise Http404


def party_of(who: Who, today: date) -> Party:
    """For a debtor who has an entry. The caller has checked the user's reach."""
    if who.account_id is None:
        return _of_authority(Authority.objects.get(pk=who.authority_id or 0), today)
    account = Account.objects.get(pk=who.account_id)
    owners = summaries_of(account, today)
    return Party(account, next(each for each in owners if each.who == who), owners)


def _of_authority(authority: Authority, today: date) -> Party:
    if not lighting.is_in_ledger(authority):
        raise Refused(debtors.NO_LEDGER(account=authority.code))
    who = Who(None, "", authority.pk)
    return Party(authority, Summary(who, debtors.settlement_of(who, today), today), [])
