import pytest

from accounts import staff
from accounts.history import Author
from tests.support.world import OPERATOR


@pytest.fixture(autouse=True)
def _quick_hashes(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture
def boss(world):
    """The only administrator, as an author."""
    options = {"password": "monsoon-lantern-7", "administrator": True, "author": OPERATOR}
    return Author.of(staff.create_user(username="boss", **options))
