"""What the search box finds in public lighting, whose customers are not accounts."""

import re
from typing import NamedTuple

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.staff.authority import Reach
from billing.models.bills import NUMBER_DIGITS
from billing.models.lighting import Authority, LightingBill, LightingMeter
from formats.thai import ascii_digits

MOST_FOUND = 20
SHORTEST_NAME = 3


class Found(NamedTuple):
    what: str
    authority: Authority
    url: str
    is_exact: bool = True


def lighting_found(reach: Reach, text: str) -> list[Found]:
    """A bill or a meter by its number, and a local authority by its code or part of its name."""
    code, authorities = ascii_digits(text), reach.restrict(Authority.objects.all())
    found = []
    if numbered := re.fullmatch(f"L([0-9]{{{NUMBER_DIGITS}}})", code.upper()):
        bills = LightingBill.objects.filter(pk=int(numbered[1]), authority__in=authorities)
        for bill in bills.select_related("authority"):
            address = f"{_page(bill.authority)}?year={bill.year}"
            found.append(Found(f"{_('Bill number')} {bill.number}", bill.authority, address))
    meters = LightingMeter.objects.filter(number__iexact=code, authority__in=authorities)
    for meter in meters.select_related("authority")[:MOST_FOUND]:
        what = f"{_('Meter number')} {meter.number}"
        found.append(Found(what, meter.authority, _page(meter.authority)))
    named = Q(name__icontains=text) if len(text) >= SHORTEST_NAME else Q()
    for each in authorities.filter(Q(code__iexact=code) | named).order_by("name")[:MOST_FOUND]:
        found.append(Found(each.code, each, _page(each), each.code.upper() == code.upper()))
    return found


def _page(authority: Authority) -> str:
    return reverse("office:authority", args=[authority.pk])
