"""The first administrator."""

import pytest

from accounts.staff import people
from common.history import Author
from tests.support.world import OPERATOR


@pytest.fixture
def boss(world):
    """The only administrator, as an author."""
    options = {"password": "monsoon-lantern-7", "administrator": True, "author": OPERATOR}
    return Author.of(people.create_user(username="boss", **options))
