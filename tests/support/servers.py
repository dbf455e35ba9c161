"""Fixtures for real servers, and for the real product as separate processes."""

import shutil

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
def _migrated_home(tmp_path_factory):
    with Product(tmp_path_factory.mktemp("migrated")) as template:
        template.run("migrate")
    return template.home


@pytest.fixture(scope="session")
def _migrated_database(tmp_path_factory, _shared_postgres):
    url = _shared_postgres.create_database("migrated")
    with Product(tmp_path_factory.mktemp("migrated"), database_url=url) as template:
        template.run("migrate")
    return "migrated"


@pytest.fixture
def new_product(tmp_path):
    with Product(tmp_path / "new") as product:
        yield product


@pytest.fixture
def product(tmp_path, _migrated_home):
    with Product(tmp_path / "embedded") as product:
        shutil.copytree(_migrated_home, product.home)
        yield product
        print(product.logs())  # shown if the test failed


@pytest.fixture
def full_product(tmp_path, postgres, redis, _migrated_database):
    url = postgres.create_database(template=_migrated_database)
    with Product(tmp_path / "full", database_url=url, redis_url=redis.url()) as product:
        yield product
        print(product.logs())
