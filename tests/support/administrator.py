"""The first administrator, and passwords that are quick to check."""

import pytest

from accounts.staff import people
from common.history import Author
from tests.support.world import OPERATOR


@pytest.fixture(autouse=True)
def _quick_hashes(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture
def boss(world):
    """The only administrator, as an author."""
    options = {"password": "monsoon-lantern-7", "administrator": True, "author": OPERATOR}
    return Author.of(people.create_user(username="boss", **options))
