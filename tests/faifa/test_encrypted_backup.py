"""Backups with a passphrase: the format, the refusals, and one real restore."""

import errno
import io
import random
from zipfile import ZipFile

import pyrage
import pytest
from django.core.management import call_command
from django.utils import timezone

from faifa.backup import archive, encryption, passphrases
from faifa.backup.encryption import CHUNK, TAG
from faifa.backup.restoring import restore
from faifa.backup.writing import back_up
from formats.reasons import Refused
from tools.stored_database import ARCHIVES

PHRASE = "made-up รหัสผ่าน for tests"


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr(encryption, "WORK", 4)


def encrypted(plain):
    file = io.BytesIO()
    with encryption.encrypting(file, PHRASE) as writer:
        for start in range(0, len(plain), 50_000):
            writer.write(plain[start : start + 50_000])
    return file.getvalue()


def decrypted(content):
    return encryption.decrypted(io.BytesIO(content), PHRASE)


def noise(size):
    return random.Random(size).randbytes(size)


@pytest.mark.parametrize("size", [0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 3 * CHUNK])
def test_faifa_and_another_tool_both_read_what_faifa_encrypts(size):
    plain = noise(size)
    content = encrypted(plain)
    assert pyrage.passphrase.decrypt(content, PHRASE) == plain
    reader = decrypted(content)
    assert reader.read() == plain
    reader.seek(size // 3)
    assert reader.read(CHUNK + 5) == plain[size // 3 :][: CHUNK + 5]
    assert encrypted(plain)[-TAG:] != content[-TAG:]


def test_every_change_to_the_file_is_noticed_before_any_of_it_is_given():
    whole, step = encrypted(noise(3 * CHUNK)), CHUNK + TAG
    start = len(whole) - 3 * step
    first, second, third = (whole[at : at + step] for at in range(start, len(whole), step))
    places = [*range(start + 2), *range(start, len(whole), 9973), len(whole) - 1]
    for changed in (
        *(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places),
        *(whole[:at] for at in (*places, start + step, start + 2 * step)),
        whole + b"\0",
        whole[:start] + second + first + third,
        whole[:start] + first + third,
        whole.replace(b" 4\n", b" 40\n", 1),
    ):
        with pytest.raises(Refused, match=r"backup_damaged|backup_wrong_passphrase"):
            decrypted(changed)


@pytest.mark.parametrize(
    ("change", "passphrase", "code"),
    [
        (bytes, None, "backup_needs_passphrase"),
        (bytes, PHRASE + " ", "backup_wrong_passphrase"),
        (lambda whole: whole[:-1], PHRASE, "backup_damaged"),
        (lambda whole: ARCHIVES[0].read_bytes(), PHRASE, "backup_damaged"),
        (lambda whole: encrypted(b"no zip"), PHRASE, "backup_damaged"),
    ],
)
def test_a_refused_restore_never_reaches_the_database(tmp_path, change, passphrase, code):
    path = tmp_path / "b.zip.age"  # and this test may not use the database
    path.write_bytes(change(encrypted(ARCHIVES[0].read_bytes())))
    with pytest.raises(Refused, match=code):
        restore(path=path, passphrase=passphrase, progress=print)
    assert list(tmp_path.iterdir()) == [path]


def test_the_file_wins_over_the_environment_and_loses_only_its_line_end(tmp_path, monkeypatch):
    assert passphrases.given(None) is None
    monkeypatch.setenv(passphrases.VARIABLE, "from the environment")
    (tmp_path / "p").write_bytes(f"\ufeff {PHRASE} \r\n".encode())
    assert passphrases.given(None) == "from the environment"
    assert passphrases.given(tmp_path / "p") == f" {PHRASE} "


@pytest.mark.parametrize(
    "content", [b"", b"\n", b"two long\nlines of it", b"\xff" * 20, b"x" * 5000]
)
def test_a_file_that_holds_no_passphrase_is_refused(tmp_path, content):
    (tmp_path / "p").write_bytes(content)
    with pytest.raises(Refused, match="backup_passphrase_not_a_line"):
        passphrases.given(tmp_path / "p")


def test_a_slip_with_the_passphrase_never_gives_a_plain_backup(tmp_path, monkeypatch):
    with pytest.raises(Refused, match="backup_needs_passphrase"):
        call_command("backup", tmp_path / "b.zip.age")
    with pytest.raises(Refused, match="backup_passphrase_unreadable") as refused:
        call_command("backup", tmp_path / "b.zip", "--passphrase", PHRASE)
    assert PHRASE not in str(refused.value)
    for value, code in (("", "not_a_line"), ("short", "passphrase_short")):
        monkeypatch.setenv(passphrases.VARIABLE, value)
        with pytest.raises(Refused, match=code):
            call_command("backup", tmp_path / "b.zip")
    assert list(tmp_path.iterdir()) == []


def test_the_draft_is_encrypted_too_and_a_failure_removes_it(transactional_db, tmp_path):
    def fail_at_the_end(fraction):
        if fraction == 1:
            (draft,) = tmp_path.iterdir()
            assert b"tables/" not in draft.read_bytes()
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        back_up(
            path=tmp_path / "b", now=timezone.now(), progress=fail_at_the_end, passphrase=PHRASE
        )
    assert list(tmp_path.iterdir()) == []


def test_the_commands_encrypt_and_restore(product, empty, tmp_path):
    path, upload, new = tmp_path / "b.zip.age", noise(3 * CHUNK), empty("sqlite", "new")
    (product.home / "uploads").mkdir(exist_ok=True)
    (product.home / "uploads" / "scan.pdf").write_bytes(upload)
    assert "It is encrypted" in product.run("backup", path, FAIFA_BACKUP_PASSPHRASE=PHRASE).stdout
    assert path.stat().st_mode & 0o077 == 0
    with ZipFile(io.BytesIO(pyrage.passphrase.decrypt(path.read_bytes(), PHRASE))) as zipped:
        rows = archive.checked_manifest(zipped).rows
    (tmp_path / "p").write_text(PHRASE + "\n", "utf-8")
    assert f"Rows: {rows}." in new.run("restore", path, "--passphrase-file", tmp_path / "p").stdout
    assert (new.home / "uploads" / "scan.pdf").read_bytes() == upload
