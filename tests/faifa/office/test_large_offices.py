"""What keeps pages quick for a district. The limits are lowered, in place of many accounts."""

from django.core.cache import cache
from django.urls import reverse

from faifa.office import downloads, paging
from tests.support.pages import signed_in


def test_a_workbook_that_is_too_long_is_refused_not_cut_short(world, monkeypatch):
    monkeypatch.setattr(downloads, "MOST_IN_A_WORKBOOK", 2)
    for office, status in (("A01101", 200), ("A", 409)):
        client = signed_in(world.user("clerk", office))
        answer = client.get(reverse("office:offices"), {"export": "xlsx"})
        assert answer.status_code == status
    assert "at most 2 rows" in answer.text


def test_only_a_large_offices_month_is_counted_from_memory(world, monkeypatch, request):
    request.addfinalizer(cache.clear)
    monkeypatch.setattr(paging, "MANY_ACCOUNTS", 1)
    client, counts = signed_in(world.user("clerk")), []
    for number in ("H1", "H2", "H3"):
        world.account(number)
        counts.append(client.get(reverse("office:month")).context["total"]["accounts"])
    assert counts == [1, 2, 2]
