"""Versioned JSON for what the database keeps of the rules' structures."""

from functools import cache
from typing import Any, Generic, TypeVar

import msgspec

from formats.months import Month

T = TypeVar("T")
VERSION = 1
CODECS: dict[str, "Codec[Any]"] = {}


class UnknownVersion(Exception):
    """The data was written by a later release than this one."""


@cache
def _read_month(kind: Any, value: int) -> Month:
    return Month(value)


_encode = msgspec.json.Encoder(enc_hook=int).encode


class Codec(Generic[T]):
    """Writes a value as the JSON `[version, value]`, and reads it back as `kind`.

    A field may be added to a stored structure if it has a default and, in an array-like
    structure, comes last. Any other change needs a new version and a way to read the old one.
    """

    def __init__(self, kind: Any, name: str = "", *, version: int = VERSION) -> None:
        """A model's field needs a `name`. Migrations hold it, so it never changes."""
        self.name, self.version, self._start = name, version, f"[{version},"
        if name and CODECS.setdefault(name, self) is not self:
            raise ValueError(f"the codec name {name} is taken")
        self._decode = msgspec.json.Decoder(tuple[int, kind], dec_hook=_read_month).decode

    def dumps(self, value: T) -> str:
        return _encode((self.version, value)).decode()

    def dumps_short(self, fields: list[Any], required: int) -> str:
        """An array-like structure from its fields, less the empty ones at the end."""
        while len(fields) > required and (fields[-1] is None or fields[-1] == []):
            fields.pop()
        return _encode((self.version, fields)).decode()

    def wrote(self, text: str) -> bool:
        return text.startswith(self._start)

    def loads(self, text: str) -> T:
        version, value = self._decode(text)
        if version != self.version:
            raise UnknownVersion(f"stored data has version {version}, and not {self.version}")
        return value  # type: ignore[no-any-return]
