"""What every test gets. tests/README.md lists the fixtures."""

import gc

import pytest
import time_machine
from django.conf import settings
from django.contrib import admin
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings
from kombu.utils.json import loads

from tools import services
from tools.product import FIXED_NOW

pytest_plugins = [
    "tests.support.selection",
    "tests.support.snapshots",
    "tests.support.servers",
    "tests.support.browser",
    "tests.support.guards",
    "tests.support.administrator",
]

_UNTIMED = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
hypothesis_settings.register_profile("quick", max_examples=50, derandomize=True, **_UNTIMED)
hypothesis_settings.register_profile("long", max_examples=2000, derandomize=False, **_UNTIMED)
hypothesis_settings.load_profile("quick")


def pytest_collection_finish():
    """All that is loaded by now stays to the end, so the collector can pass it over."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _clock_for_shared_fixtures():
    with time_machine.travel(FIXED_NOW):
        yield


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(FIXED_NOW) as traveller:
        yield traveller


@pytest.fixture(autouse=True)
def _english():
    """As in the command. Pages choose their own language, and leave it active."""
    with translation.override("en"):
        yield


@pytest.fixture(scope="session", autouse=True)
def _admin_pages():
    admin.autodiscover()


@pytest.fixture
def wait_until():
    return services.wait_until


@pytest.fixture
def sent_tasks():
    """A function that lists the (task, queue) of each message that this test has sent."""
    folder = settings.FAIFA_HOME / "messages"
    for message in folder.glob("*.msg"):
        message.unlink()
    return lambda: [
        (loads(message.read_text())["headers"]["task"], message.name.split(".")[1])
        for message in sorted(folder.glob("*.msg"))
    ]


@pytest.fixture
def world(db, tmp_path):
    from tests.support.world import World

    return World(tmp_path)
