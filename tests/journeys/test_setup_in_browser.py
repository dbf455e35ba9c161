"""The set-up pages in Chromium."""

from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.staff import people
from analysis.effect import studies
from common.history import Author
from events.rates import proposals
from events.worklist import fees
from formats.months import Month
from tariffs.models import TariffEdition
from tariffs.rules.entries import FtPeriod
from tests.support.pages import axe_violations, sign_in_browser
from tests.support.world import OPERATOR


@pytest.mark.django_db(transaction=True)
def test_the_pages_pass_axe_and_follow_a_study(world, live_server, page):
    user, today = world.user("head_office"), world.today
    people.set_administrator(user=user, administrator=True, author=OPERATOR)
    fees.set_fee(
        kind="tou_fee", from_on=today, baht=Decimal(1), author=Author.of(user), today=today
    )
    world.read(world.account(), "2024-01", 200)
    world.close("2024-01")
    change = FtPeriod(first_month=Month(202401), last_month=Month(202401), baht_per_kwh=Decimal(1))
    proposal = proposals.propose(
        change=change, user=world.user("head_office", name="b"), today=today
    )
    studies.start_first(proposal=proposal, user=user, today=today)
    sign_in_browser(page, live_server.url, user, "th")

    page.goto(live_server.url + reverse("office:proposal", args=[proposal.pk]))
    page.fill("[name=comment]", "half written")
    page.wait_for_selector(".effect progress")
    world.work()
    page.wait_for_selector(".effect svg rect")
    assert page.input_value("[name=comment]") == "half written"
    assert axe_violations(page) == []

    plain = ("offices", "new_office", "staff", "new_member", "fees", "proposals")
    for name, *args in (
        *([name] for name in (*plain, "rates", "editions", "relief", "holidays")),
        *(("propose", kind) for kind in ("edition", "relief", "holidays")),
        ("office", world.offices["A"].pk),
        ("member", world.user("clerk").pk),
        ("edition", TariffEdition.objects.last().pk),
    ):
        assert page.goto(live_server.url + reverse(f"office:{name}", args=args)).ok
        assert axe_violations(page) == [], name
