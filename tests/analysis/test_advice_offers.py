"""Advice after a transfer, with a discount, and beside a request that is already under way."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from analysis.advice.loading import life_of
from analysis.advice.stop import advise_on_stop
from analysis.advice.tou import advise_on_tou
from formats.months import Month
from tests.support.pages import signed_in
from tests.support.world import FACTORY, HOME

BUSY = {"kwh": 60_000, "kw": 300}


def test_the_minimum_is_a_part_of_the_cost_after_an_estates_discount(world):
    account = world.account("A1", FACTORY, estate_from="2024-01")
    world.read(account, "2024-01", BUSY, BUSY)
    advice = advise_on_stop(life_of(account), first=Month(202404), months=1, today=date(2024, 3, 1))
    cost, minimum = (Decimal(advice.verdict.figures[name]) for name in ("cost", "minimum"))
    # The rest is the service charge of 312.24, less 10% and with VAT.
    assert abs(cost - minimum - Decimal("300.69")) <= Decimal("0.01")


@pytest.mark.parametrize(
    ("like", "used", "documented"),
    [(HOME, {"kwh": 900}, "no"), (HOME, {"kwh": 900}, "yes"), (FACTORY, BUSY, "no")],
)
def test_a_transfer_does_not_change_the_advice_on_tou(world, like, used, documented):
    sold, kept = (world.account(number, like) for number in ("SOLD", "KEPT"))
    world.happened(sold, "2024-03-05", "transfer", name="Buyer", documented=documented)
    for account in (sold, kept):
        world.read(account, "2024-01", used, used, used, used)
    of_sold, of_kept = (advise_on_tou(life_of(account), []) for account in (sold, kept))
    assert of_sold.verdict == of_kept.verdict
    assert of_sold.choices[0].months == of_kept.choices[0].months


def test_a_request_under_way_is_shown_and_not_offered(world):
    account, client = world.account("A1"), signed_in(world.user("clerk"))
    world.read(account, "2024-01", 900, 900, 900)
    address = reverse("office:advice", args=[account.pk])
    offer = reverse("office:new_request", args=[account.pk, "tou_request"])
    assert offer in client.get(address).text
    event = world.request(account, "2024-04-01", "tou_request")
    waiting = client.get(address).text
    world.approve(event)
    for page in (waiting, client.get(address).text):
        assert offer not in page
        assert reverse("office:request", args=[event.pk]) in page
