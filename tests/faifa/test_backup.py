"""Backups, through the real command. They start from the newest archive in tests/stored/."""

import csv
import json
from zipfile import ZipFile

import pytest
from django.apps import apps

from events.rules.kinds.declared import KINDS
from faifa.backup import archive
from formats.reasons import Refused
from tools.product import ROOT
from tools.stored_database import ARCHIVES, STORED

OLDEST, NEWEST = ARCHIVES[0], ARCHIVES[-1]
TABLES = "from django.db import connection; print(len(connection.introspection.table_names()))"
NEXT_BILL = """
from pathlib import Path
from tempfile import mkdtemp
from tests.support.world import World
world = World(Path(mkdtemp(dir=".")))
account = world.account("NEW")
world.read(account, "2024-01", 100)
world.close("2024-01", office="A01101")
print(world.bills(account)["2024-01"].number)
"""


def export(product):
    return product.run("export_bills", "--all").stdout


def uploads(product):
    root = product.home / "uploads"
    return {str(p.relative_to(root)): p.read_bytes() for p in root.rglob("*") if p.is_file()}


def contents(path):
    """Every row and file. PostgreSQL marks its moments as UTC, and SQLite does not."""
    with ZipFile(path) as zipped:
        return {
            name: sorted(zipped.read(name).replace(b'Z"', b'"').splitlines())
            for name in zipped.namelist()
            if name != archive.MANIFEST
        }


def rewritten(target, changes):
    """A copy of the oldest archive with sound checksums; each change maps an entry's bytes."""
    with ZipFile(OLDEST) as old, ZipFile(target, "w") as new:
        for name in old.namelist():
            content = changes.get(name, bytes)(old.read(name))
            if content is not None:
                new.writestr(name, content)
    return target


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
@pytest.mark.parametrize("stored", ARCHIVES, ids=lambda path: path.stem)
def test_this_release_opens_each_stored_database(empty, run_or_copy, stored, engine):
    product = empty(engine)
    run_or_copy(product, "restore", stored)
    assert "Differences: 0" in product.run("verify").stdout
    now = list(csv.DictReader(export(product).splitlines()))
    then = list(csv.DictReader(stored.with_suffix(".csv").read_text("utf-8").splitlines()))
    assert [{name: row[name] for name in then[0]} for row in now] == then  # columns may be added
    assert (
        product.python("from tools.stored_records import read_all; print(read_all() > 0)") == "True"
    )


def test_the_newest_stored_database_has_every_model_and_only_known_events():
    advice = f"Add it to tools/stored_records.py, and write a new archive into {STORED}."
    with ZipFile(NEWEST) as zipped:
        tables = archive.checked_manifest(zipped).tables
        events = zipped.read(archive.table_entry("events_event")).splitlines()
    ours = [m for m in apps.get_models() if (ROOT / m._meta.app_label).is_dir()]
    filled = {name for name, table in tables.items() if table.rows}
    assert {model._meta.db_table for model in ours} - filled == set(), advice
    kind = tables["events_event"].columns.index("kind")
    assert {json.loads(row)[kind] for row in events} <= KINDS.keys(), "a kind was removed"


def test_a_move_to_postgresql_and_back_keeps_every_row_and_never_reuses_a_number(empty, tmp_path):
    first, second, third = empty("sqlite"), empty("postgres"), empty("sqlite", "back")
    first.run("restore", NEWEST, "--last-bill", "F00000005000")
    first.run("backup", tmp_path / "1.zip")
    second.run("restore", tmp_path / "1.zip")
    second.run("backup", tmp_path / "2.zip")
    third.run("restore", tmp_path / "2.zip")
    assert contents(tmp_path / "1.zip") == contents(tmp_path / "2.zip")
    assert (tmp_path / "2.zip").stat().st_mode & 0o077 == 0
    for product in (second, third):
        assert "Differences: 0" in product.run("verify").stdout
        assert export(product) == export(first)
        assert uploads(product) == uploads(first) != {}
        assert product.python(NEXT_BILL) == "F00000005001"


WRITE_DURING_BACKUP = """
from pathlib import Path
from threading import Thread
from django.db import connection
from django.utils import timezone
from accounts.models import Office
from faifa.backup.writing import back_up

def write():
    Office.objects.create(code=f"LATE{Office.objects.count()}", name="Late")
    connection.close()

def between_tables(fraction):
    thread = Thread(target=write)
    thread.start()
    thread.join(20)
    assert not thread.is_alive()

manifest, missing = back_up(path=Path("live.zip"), now=timezone.now(), progress=between_tables)
rows = [manifest.tables[f"accounts_{name}"].rows for name in ("office", "historicaloffice")]
print(rows, Office.objects.count() > 50)
"""


@pytest.mark.parametrize("installation", ["product", "full_product"])
def test_a_backup_sees_one_moment_and_stops_no_writer(request, installation):
    assert request.getfixturevalue(installation).python(WRITE_DURING_BACKUP) == "[1, 0] True"


def test_an_archive_from_before_some_migrations_is_upgraded(empty, tmp_path):
    old, new = empty("sqlite", "old"), empty("sqlite", "new")
    old.run("migrate", "accounts", "0003")
    old.run("backup", tmp_path / "old.zip")
    with ZipFile(tmp_path / "old.zip") as zipped:
        assert "billing_bill" not in archive.checked_manifest(zipped).tables
    new.run("restore", tmp_path / "old.zip")
    assert new.python(NEXT_BILL) == "F00000000001"


def test_any_wrong_byte_is_noticed_or_harmless(tmp_path):
    whole, sound, path, refused = NEWEST.read_bytes(), contents(NEWEST), tmp_path / "bad.zip", 0
    for at in range(0, len(whole), len(whole) // 60):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        try:
            with path.open("rb") as file:
                archive.opened(file)
        except Refused:
            refused += 1
        else:
            assert contents(path) == sound
    assert refused > 45


def in_manifest(**changes):
    return {archive.MANIFEST: lambda text: json.dumps(json.loads(text) | changes).encode()}


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_a_refused_restore_leaves_nothing_and_a_good_one_can_follow(empty, tmp_path, engine):
    product, bills = empty(engine), archive.table_entry("billing_bill")
    (tmp_path / "cut").write_bytes(NEWEST.read_bytes()[:-100])
    for words, path in (
        ("damaged", tmp_path / "cut"),
        ("damaged", rewritten(tmp_path / "lacks", {bills: lambda rows: None})),
        ("damaged", rewritten(tmp_path / "short", {bills: lambda rows: rows.split(b"\n", 1)[1]})),
        ("later release", rewritten(tmp_path / "new", in_manifest(migrations=[["events", "9"]]))),
    ):
        done = product.run("restore", path, check=False)
        assert done.returncode == 1 and words in done.stderr and "Traceback" not in done.stderr

    with ZipFile(NEWEST) as zipped:
        in_the_way = product.home / "uploads" / archive.checked_manifest(zipped).uploads[-1]
    in_the_way.parent.mkdir(parents=True)
    in_the_way.write_text("Other")
    assert "Move it away" in product.run("restore", NEWEST, check=False).stderr
    assert product.python(TABLES) == "0" and list(uploads(product).values()) == [b"Other"]

    in_the_way.unlink()
    product.run("restore", NEWEST)
    assert "only into an empty" in product.run("restore", NEWEST, check=False).stderr


LOSE_AN_ATTACHMENT = """
from pathlib import Path
from django.utils import timezone
from tests.support.world import World
world = World(Path())
event = world.request(world.account(), "2027-01-05", "disconnect")
event.attachments.create(file="attachments/lost.pdf", added_at=timezone.now())
"""


def test_a_backup_overwrites_nothing_and_names_a_lost_attachment(product):
    product.python(LOSE_AN_ATTACHMENT)
    done = product.run("backup", "b.zip", check=False)
    assert done.returncode == 1 and "lost.pdf" in done.stderr and contents(product.folder / "b.zip")
    assert "exists already" in product.run("backup", "b.zip", check=False).stderr
