"""What a command's output may replace, what Ctrl-C leaves, and what a restore says of numbers."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from common.output import write_table
from formats.reasons import Refused
from tools.stored_database import ARCHIVES

OTHER_FILES = {
    "cut backup": ARCHIVES[0].read_bytes()[:500],
    "backup": ARCHIVES[0].read_bytes(),
    "encrypted backup": b"age-encryption.org/v1\n-> scrypt ",
    "database": b"SQLite format 3\0" + bytes(range(256)),
}


@pytest.mark.parametrize("command", ["export_bills", "export_concessions", "export_breakdown"])
@pytest.mark.parametrize("kind", OTHER_FILES)
def test_an_export_replaces_nothing_precious(db, tmp_path, command, kind):
    path = tmp_path / "out.csv"
    path.write_bytes(OTHER_FILES[kind])
    with pytest.raises(Refused):
        call_command(command, "-o", path)
    assert path.read_bytes() == OTHER_FILES[kind]


def test_an_export_takes_no_name_of_sqlites(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "vendor", "sqlite")
    monkeypatch.setitem(connection.settings_dict, "NAME", tmp_path / "faifa.sqlite3")
    with pytest.raises(Refused):
        write_table(["a"], [], path=tmp_path / "faifa.sqlite3-wal", stdout=sys.stdout)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_an_export_replaces_an_ordinary_file_and_any_other_export(db, tmp_path, name):
    path = tmp_path / name
    path.write_text("old\n")
    seen = {path.read_bytes()}
    for command in ("export_bills", "export_concessions", "export_breakdown"):
        call_command(command, "-o", path)
        seen.add(path.read_bytes())
    assert len(seen) == 4


def test_an_export_leaves_the_secret_key_even_through_a_link(db, tmp_path):
    key, link = tmp_path / "secret_key", tmp_path / "out.csv"
    key.write_text("made-up-key")
    link.symlink_to(key)
    with pytest.raises(Refused):
        call_command("export_bills", "-o", link)
    assert key.read_text() == "made-up-key"


def test_an_imports_errors_replace_earlier_errors_and_no_backup(world, tmp_path):
    bad = world.file([{"account": "X", "month": "2024-01", "read_on": "2024-01-20", "kwh": "5"}])
    backup = Path(shutil.copy(ARCHIVES[0], tmp_path))
    with pytest.raises(CommandError, match=r"(?s)no account X.*left as it is"):
        call_command("import_readings", bad, "--errors", backup)
    assert backup.read_bytes() == OTHER_FILES["backup"]
    for _ in range(2):
        with pytest.raises(CommandError, match=r"Nothing was stored\.$"):
            call_command("import_readings", bad, "--errors", tmp_path / "errors.xlsx")


CTRL_C_AT_THE_THIRD_ROW = """
import signal
from common import output
from faifa.cli import main

def interrupted(write):
    def rows_until_ctrl_c(rows):
        for count, row in enumerate(rows):
            if count == 2:
                signal.default_int_handler(signal.SIGINT, None)
            yield row
    return lambda *arguments: write(*arguments[:-1], rows_until_ctrl_c(arguments[-1]))

output.write_csv = interrupted(output.write_csv)
output.write_workbook = interrupted(output.write_workbook)
main()
"""


def test_a_restore_names_the_next_bill_and_ctrl_c_in_an_export_is_quiet(new_product, run_or_copy):
    said = run_or_copy(new_product, "restore", ARCHIVES[0])
    assert "The next bill will be F" in said and "--last-bill" in said
    for name in ("bills.csv", "bills.xlsx"):
        done = subprocess.run(
            [sys.executable, "-c", CTRL_C_AT_THE_THIRD_ROW, "export_bills", "-o", name],
            env=new_product.env,
            cwd=new_product.folder,
            capture_output=True,
            text=True,
        )
        assert done.stderr == "Interrupted. Run the command again to finish.\n"
        assert done.returncode == 130
        assert not list(new_product.folder.glob("*bills*"))
