import json
import logging
import os
import secrets
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection
from django.urls import reverse

from faifa.logs import JsonFormatter

PRODUCTION = {
    "FAIFA_ENV": "production",
    "FAIFA_SECRET_KEY": secrets.token_urlsafe(50),
    "FAIFA_ALLOWED_HOSTS": "faifa.example",
}


def test_production_passes_the_deployment_checks(new_product):
    done = new_product.run("check", "--deploy", "--fail-level", "WARNING", **PRODUCTION)
    assert "no issues" in done.stdout


@pytest.mark.parametrize("name", ["FAIFA_SECRET_KEY", "FAIFA_ALLOWED_HOSTS"])
def test_production_refuses_to_start_without(new_product, name):
    done = new_product.run("check", check=False, **{**PRODUCTION, name: ""})
    assert done.returncode == 1
    assert name in done.stderr


def test_the_pages_pass_the_checks_that_commands_skip(capsys):
    call_command("check", fail_level="WARNING")
    assert "no issues" in capsys.readouterr().out


def test_the_secret_key_is_kept_and_private(product):
    key = product.home / "secret_key"
    first = key.read_text()
    assert product.python("from django.conf import settings; print(settings.SECRET_KEY)") == first
    assert key.stat().st_mode & 0o077 == 0


def test_sqlite_syncs_every_commit(product):
    code = (
        "from django.db import connection\n"
        "for name in 'journal_mode', 'synchronous':\n"
        "    print(*connection.cursor().execute('PRAGMA ' + name).fetchone())"
    )
    assert product.python(code).split() == ["wal", "2"]


@pytest.mark.django_db
def test_the_tests_run_on_the_database_that_was_asked_for():
    asked = {"postgres": "postgresql"}.get(os.environ.get("FAIFA_TEST_DATABASE"), "sqlite")
    connection.ensure_connection()
    assert connection.vendor == asked


@pytest.mark.django_db
@pytest.mark.parametrize(("cookie", "language"), [("", "th"), ("en", "en"), ("fr", "th")])
def test_only_the_cookie_chooses_the_language(client, cookie, language):
    client.cookies["django_language"] = cookie
    response = client.get("/", follow=True, headers={"Accept-Language": "en-US,en"})
    assert f'<html lang="{language}"' in response.text


@pytest.mark.django_db
def test_wrong_passwords_lock_one_user_for_a_while(client, clock):
    def signs_in(name, password):
        client.logout()
        client.post(reverse("admin:login"), {"username": name, "password": password})
        return "_auth_user_id" in client.session

    for name in ("forgetful", "colleague"):
        User.objects.create_superuser(name, password="right")
    for _ in range(5):
        signs_in("forgetful", "wrong")
    assert not signs_in("forgetful", "right")
    assert signs_in("colleague", "right")
    clock.shift(timedelta(minutes=16))
    assert signs_in("forgetful", "right")


def test_a_log_line_keeps_the_run_and_drops_personal_data(rf):
    name = "สมมุติ"
    error = ValueError(f"Failing row contains ({name})")
    record = logging.makeLogRecord(
        {
            "msg": "Task raised %(exc)s",
            "args": {"exc": repr(error)},
            "exc_info": (ValueError, error, None),
            "run": 7,
            "request": rf.get("/", {"q": name}),
        }
    )
    line = json.loads(JsonFormatter().format(record))
    assert (line["run"], line["message"]) == (7, "Task raised ValueError")
    assert "request" not in line
    assert name not in str(line)
