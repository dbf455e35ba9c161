"""Nobody waits for a lock for ever. Run these on both databases."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
from django.db import OperationalError, connection, transaction

from common import locks

pytestmark = pytest.mark.django_db(transaction=True)


def is_kept_out(name, limit, **options):
    def take():
        try:
            with limit, transaction.atomic():
                locks.lock(name, **options)
        except OperationalError as error:
            if not locks.is_busy(error):
                raise
            return True
        finally:
            connection.close()
        return False

    with ThreadPoolExecutor(1) as other:
        return other.submit(take).result()


def test_a_wait_ends_at_its_limit():
    with transaction.atomic():
        locks.lock(locks.RATES)
        assert is_kept_out(locks.RATES, locks.at_most(1), shared=True)
    assert not is_kept_out(locks.RATES, locks.at_most(1))


def test_an_inner_limit_gives_way_to_the_outer_one_again():
    asking = "SHOW lock_timeout" if connection.vendor == "postgresql" else "PRAGMA busy_timeout"
    with locks.at_most(7), connection.cursor() as cursor:
        with locks.at_most(0):
            assert cursor.execute(asking).fetchone()[0] in ("1ms", 0)
        assert cursor.execute(asking).fetchone()[0] in ("7s", 7000)


def test_a_job_has_a_limit_too_and_only_rivals_wait(settings):
    settings.FAIFA_JOB_LOCK_WAIT_SECONDS = 1
    one_writer = connection.vendor == "sqlite"  # its limit is the connection's own

    def limit():
        return locks.at_most(0) if one_writer else nullcontext()

    with transaction.atomic():
        locks.lock(locks.RATES, shared=True)
        assert is_kept_out(locks.RATES, limit())
        assert is_kept_out(locks.RATES, limit(), shared=True) == one_writer
        assert is_kept_out(locks.BATCHES, limit()) == one_writer
