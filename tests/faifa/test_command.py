"""The command explains what an operator can mend in one line, with no traceback."""

import os
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import psycopg
import pytest


def failure(product, *arguments, **variables):
    done = product.run(*arguments, check=False, **variables)
    assert done.returncode == 1, done.stderr
    assert done.stderr.count("\n") == 1, done.stderr
    return done.stderr


def test_a_command_before_migrate_says_so_but_gives_its_help(new_product):
    assert "faifa migrate" in failure(new_product, "serve")
    assert "--port" in new_product.run("serve", "--help").stdout


def test_a_pending_migration_stops_a_command(product):
    with closing(sqlite3.connect(product.home / "faifa.sqlite3")) as database, database:
        database.execute("DELETE FROM django_migrations WHERE app = 'sessions'")
    assert "faifa migrate" in failure(product, "worker")


def test_thai_is_written_as_utf8_in_any_locale(new_product):
    said = failure(new_product, "serve", FAIFA_LANGUAGE="th", LC_ALL="C", PYTHONIOENCODING="ascii")
    assert "ฐานข้อมูล" in said


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("FAIFA_DUE_DAYS", "soon"),
        ("FAIFA_CHUNK_SIZE", "0"),
        ("FAIFA_ENV", "prod"),
        ("DATABASE_URL", "mysql://user:hunter2@127.0.0.1/faifa"),
        ("REDIS_URL", "hunter2"),
    ],
)
def test_a_wrong_setting_is_named_without_its_password(new_product, name, value):
    said = failure(new_product, "migrate", **{name: value})
    assert name in said
    assert "hunter2" not in said


def test_a_home_that_is_a_file_is_refused(new_product):
    new_product.home.write_text("")
    assert "FAIFA_HOME" in failure(new_product, "migrate")


def test_a_damaged_database_file(product):
    (product.home / "faifa.sqlite3").write_text("not a database " * 100)
    assert "Cannot use the database" in failure(product, "serve")


def test_a_database_that_is_down(full_product, postgres):
    postgres.stop()
    assert "Cannot use the database" in failure(full_product, "migrate")


def test_a_user_of_the_database_who_may_not_make_tables(new_product, postgres):
    url = postgres.create_database()
    with psycopg.connect(url) as database:
        database.execute("CREATE ROLE guest LOGIN; REVOKE CREATE ON SCHEMA public FROM public")
    said = failure(new_product, "migrate", DATABASE_URL=url.replace("postgres@", "guest@"))
    assert "permission denied for schema public" in said


def test_a_busy_port(product):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert failure(product, "serve", "--port", port).startswith(f"Port {port} is in use")


def test_a_refusal_is_worded(new_product):
    code = (
        "from formats.reasons import Message, Refused\n"
        "raise Refused(Message('trial', '', 'No account {number}.')(number='007'))"
    )
    assert failure(new_product, "shell", "--no-imports", "-c", code) == "No account 007.\n"


def test_a_fault_of_ours_keeps_its_traceback(new_product):
    assert "Traceback" in new_product.run("shell", "-c", "1 / 0", check=False).stderr


def write_help_to(product, output):
    return subprocess.run(
        product.command("help"), env=product.env, stdout=output, stderr=subprocess.PIPE, text=True
    )


def test_a_closed_pipe(new_product):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = write_help_to(new_product, pipe)
    assert (done.returncode, done.stderr) == (
        141,
        "The output was closed before it was complete.\n",
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full")
def test_a_full_disk_under_the_output(new_product):
    with open("/dev/full", "wb") as full:
        done = write_help_to(new_product, full)
    assert done.returncode == 1
    assert done.stderr == "The disk is full. Free some space, then run the command again.\n"


def test_a_full_database(product):
    code = (
        "from django.db import connection\n"
        "connection.cursor().execute('PRAGMA max_page_count = 1')\n"
        "connection.cursor().execute('CREATE TABLE filler AS SELECT zeroblob(9000000)')"
    )
    assert failure(product, "shell", "--no-imports", "-c", code).startswith("The disk is full")


def test_ctrl_c(new_product):
    # A test run that was started in the background hands down an ignored SIGINT.
    code = (
        "import signal, time; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "print('working'); time.sleep(60)"
    )
    process = new_product.start("shell", "--no-imports", "-c", code)
    process.wait_for_output("working")
    process.popen.send_signal(signal.SIGINT)
    assert process.wait() in (130, -signal.SIGINT)  # the same to a shell
    assert process.output == "working\nInterrupted. Run the command again to finish.\n"


def test_start_up_loads_nothing_heavy(new_product):
    loaded = set(new_product.python("import sys; print(*sys.modules)").split())
    assert "faifa.cli" in loaded
    assert not loaded & {"typst", "ninja", "celery", "holidays", "openpyxl", "faifa.urls"}
