"""Two people at head office, and bills for them to change."""

import pytest

from billing.models import Bill
from tests.support.head_office import HeadOffice
from tests.support.world import FACTORY


@pytest.fixture
def hq(world, django_capture_on_commit_callbacks):
    return HeadOffice(world, django_capture_on_commit_callbacks)


@pytest.fixture
def billed(world, settings):
    """Four months of three homes and a factory, in more than one chunk."""
    settings.FAIFA_CHUNK_SIZE = 3
    accounts = [world.account(f"H{n}", office=o) for n, o in enumerate(["A01101", "A02101"] * 2)]
    for account, kwh in zip(accounts, (200, 400, 600), strict=False):
        world.read(account, "2024-01", *[kwh] * 4)
    factory = world.account("F1", FACTORY)
    world.read(factory, "2024-01", *[{"kwh": 20_000, "kw": 100, "kvar": 10}] * 4)
    world.close("2024-04")
    assert Bill.objects.count() == 16
    return accounts
