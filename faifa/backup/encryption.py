"""Encrypts a backup with a passphrase, in the age format (https://age-encryption.org/v1).

Python's bindings of age take a passphrase only for what fits in memory, and a ZIP file is read out
of order. So the format is laid out here, on `cryptography`'s ciphers, and no plain copy is needed.
"""

import base64
import hmac
import io
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from faifa.backup.archive import DAMAGED
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

VERSION = b"age-encryption.org/v1"
WORK = 18  # scrypt's cost, as a power of two: age's own default, which takes 256 MB
MOST_WORK = 21  # a damaged header must not use up the machine's memory
CHUNK, TAG, NONCE = 64 * 1024, 16, 16
_HEADER = re.compile(
    rb"(?P<signed>%b\n-> scrypt (?P<salt>%b{22}) (?P<work>[1-9]\d?)\n(?P<key>%b{43})\n---)"
    rb" (?P<mac>%b{43})\n" % (re.escape(VERSION), *[rb"[A-Za-z0-9+/]"] * 3)
)

WRONG_PASSPHRASE = Message(
    "backup_wrong_passphrase",
    "",
    _("The passphrase is wrong, or the start of the file is damaged. Nothing was restored."),
)


def is_encrypted(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(len(VERSION)) == VERSION


@contextmanager
def encrypting(file: IO[bytes], passphrase: str) -> Iterator[IO[bytes]]:
    """What is written goes to `file`. Only a block that ends well gets the mark of the end."""
    key, salt, nonce = (secrets.token_bytes(16) for _each in range(3))
    wrapped = _wrapper(passphrase, salt, WORK).encrypt(bytes(12), key, None)
    signed = b"%b\n-> scrypt %b %d\n%b\n---" % (VERSION, _text(salt), WORK, _text(wrapped))
    file.write(b"%b %b\n%b" % (signed, _mac(key, signed), nonce))
    writer = _Writer(file, ChaCha20Poly1305(_derived(key, nonce, b"payload")))
    yield cast(IO[bytes], writer)
    writer.write_chunk(last=True)


def decrypted(file: IO[bytes], passphrase: str) -> IO[bytes]:
    """The plain bytes, to read in any order. The whole file is checked first."""
    file.seek(0)
    header = _HEADER.match(file.read(200))
    if header is None or int(header["work"]) > MOST_WORK:
        raise Refused(DAMAGED())
    wrapper = _wrapper(passphrase, _bytes(header["salt"]), int(header["work"]))
    try:
        key = wrapper.decrypt(bytes(12), _bytes(header["key"]), None)
    except InvalidTag:
        raise Refused(WRONG_PASSPHRASE()) from None
    if not hmac.compare_digest(header["mac"], _mac(key, header["signed"])):
        raise Refused(DAMAGED())
    file.seek(header.end())
    reader = _Reader(file, ChaCha20Poly1305(_derived(key, file.read(NONCE), b"payload")))
    for number in range(reader.chunks):
        reader.chunk(number)
    return io.BufferedReader(reader, CHUNK)


class _Writer(io.RawIOBase):
    def __init__(self, file: IO[bytes], cipher: ChaCha20Poly1305) -> None:
        self.file, self.cipher, self.waiting, self.chunks = file, cipher, bytearray(), 0

    def write(self, data: Any) -> int:
        self.waiting += data
        while len(self.waiting) > CHUNK:  # a full chunk may yet be the last
            self.write_chunk(last=False)
        return len(data)

    def write_chunk(self, *, last: bool) -> None:
        plain = bytes(self.waiting[:CHUNK])
        self.file.write(self.cipher.encrypt(_nonce(self.chunks, last), plain, None))
        del self.waiting[:CHUNK]
        self.chunks += 1


class _Reader(io.RawIOBase):
    def __init__(self, file: IO[bytes], cipher: ChaCha20Poly1305) -> None:
        self.file, self.cipher, self.start, self.position = file, cipher, file.tell(), 0
        stored = file.seek(0, io.SEEK_END) - self.start
        self.chunks = max(1, -(-stored // (CHUNK + TAG)))
        self.size = stored - self.chunks * TAG

    def chunk(self, number: int) -> bytes:
        self.file.seek(self.start + number * (CHUNK + TAG))
        nonce = _nonce(number, last=number == self.chunks - 1)
        try:
            return self.cipher.decrypt(nonce, self.file.read(CHUNK + TAG), None)
        except InvalidTag:
            raise Refused(DAMAGED()) from None

    def readinto(self, buffer: Any) -> int:
        if self.position >= self.size:
            return 0
        number, offset = divmod(self.position, CHUNK)
        plain = self.chunk(number)[offset : offset + len(buffer)]
        buffer[: len(plain)] = plain
        self.position += len(plain)
        return len(plain)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = {io.SEEK_SET: 0, io.SEEK_CUR: self.position, io.SEEK_END: self.size}[whence]
        if origin + offset < 0:
            raise OSError("a place before the start of the file")
        self.position = origin + offset
        return self.position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


def _wrapper(passphrase: str, salt: bytes, work: int) -> ChaCha20Poly1305:
    scrypt = Scrypt(VERSION + b"/scrypt" + salt, length=32, n=2**work, r=8, p=1)
    return ChaCha20Poly1305(scrypt.derive(passphrase.encode()))


def _derived(key: bytes, salt: bytes, purpose: bytes) -> bytes:
    return HKDF(SHA256(), 32, salt, purpose).derive(key)


def _mac(key: bytes, header: bytes) -> bytes:
    return _text(hmac.digest(_derived(key, b"", b"header"), header, "sha256"))


def _nonce(number: int, last: bool) -> bytes:
    """It ties a chunk to its place, so that none can be moved, dropped or added."""
    return number.to_bytes(11) + bytes([last])


def _text(data: bytes) -> bytes:
    return base64.b64encode(data).rstrip(b"=")


def _bytes(text: bytes) -> bytes:
    return base64.b64decode(text + b"=" * (-len(text) % 4))
