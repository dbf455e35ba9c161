"""`{% load office %}`: the filters, and the menu."""

from functools import cache
from typing import Any

from django import template
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.urls import get_script_prefix, reverse
from django.utils import timezone

from accounts.staff.authority import reach_of
from faifa.office import filters
from faifa.office.areas import MENU
from faifa.office.menu import GROUPS, used_by

register = template.Library()
register.filters.update(filters.register.filters)


@cache
def _addresses(_prefix: str) -> dict[str, str]:
    return {entry.route: reverse(entry.route) for entry in MENU}


@register.inclusion_tag("office/menu.html")
def menu(request: HttpRequest) -> dict[str, Any]:
    assert isinstance(request.user, User)
    reach = getattr(request, "reach", None) or reach_of(request.user, timezone.localdate())
    passed = {test for test in {entry.shown for entry in MENU} if test(reach)}  # each asked once
    addresses = _addresses(get_script_prefix())
    links = [(entry, addresses[entry.route]) for entry in MENU if entry.shown in passed]
    home = addresses["office:home"]
    # The longest address that this page lies under is the one to mark.
    under = [url for _, url in links if request.path.startswith(url) and url != home]
    current = max(under, key=len, default=request.path)
    used = used_by(reach)
    usual = [(entry, url) for entry, url in links if entry.route in used]
    groups = [
        (title, [(entry.label, url) for entry, url in usual if entry.group == group])
        for group, title in GROUPS.items()
    ]
    more = [
        (entry.label, url)
        for group in GROUPS
        for entry, url in links
        if entry.group == group and entry.route not in used
    ]
    in_more = any(url == current for _label, url in more)
    return {"groups": groups, "more": more, "in_more": in_more, "current": current}
