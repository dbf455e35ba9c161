"""Fixtures for real servers, and for the real product as separate processes."""

import pytest
from django.conf import settings

from tests.support.selection import needs
from tools.product import Product
from tools.services import Postgres, Redis


def _new_postgres():
    needs(Postgres.programs(), "PostgreSQL", "postgresql")
    return Postgres(durable=False)


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix):
    """pytest-django's hook. This server is apart from the one that tests may stop."""
    database = settings.DATABASES["default"]
    if "postgresql" in database["ENGINE"]:
        with _new_postgres() as server:
            database["PORT"] = server.port
            yield
    else:
        yield


@pytest.fixture(scope="session")
def _shared_postgres():
    with _new_postgres() as server:
        yield server


@pytest.fixture
def postgres(_shared_postgres):
    yield _shared_postgres
    _shared_postgres.start()  # in case the test stopped it


@pytest.fixture
def redis():
    needs(Redis.program(), "Redis", "redis-server")
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def _migrated_database(tmp_path_factory, _shared_postgres, run_or_copy):
    url = _shared_postgres.create_database("migrated")
    with Product(tmp_path_factory.mktemp("migrated"), database_url=url) as template:
        run_or_copy(template, "migrate")
    return "migrated"


@pytest.fixture
def new_product(tmp_path):
    with Product(tmp_path / "new") as product:
        yield product


@pytest.fixture
def empty(tmp_path, request):
    """`empty("sqlite")` or `empty("postgres")` gives an installation that has no tables yet."""

    def make(engine, name=None):
        url = request.getfixturevalue("postgres").create_database() if engine == "postgres" else ""
        return Product(tmp_path / (name or engine), database_url=url)

    return make


@pytest.fixture
def product(tmp_path, run_or_copy):
    with Product(tmp_path / "embedded") as product:
        run_or_copy(product, "migrate")
        yield product
        print(product.logs())  # shown if the test failed


@pytest.fixture
def full_product(tmp_path, postgres, redis, _migrated_database):
    url = postgres.create_database(template=_migrated_database)
    with Product(tmp_path / "full", database_url=url, redis_url=redis.url()) as product:
        yield product
        print(product.logs())
