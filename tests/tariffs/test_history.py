from dataclasses import replace
from datetime import timedelta

from django.utils import timezone

from tariffs.rules.entries import ReliefRemoval
from tariffs.store import current_rates, rates_as_of, store_change
from tests.tariffs.examples import CHANGES, RELIEF


def test_the_rates_of_any_earlier_moment_can_be_read_again(world, clock):
    seen = {}
    for change in (*CHANGES, ReliefRemoval(name=RELIEF.name)):
        store_change(change=change, user=None, reason="Made up")
        seen[timezone.now()] = replace(current_rates(), revision=0)
        clock.shift(timedelta(minutes=1))
    for moment, rates in seen.items():
        assert rates_as_of(moment) == rates
