"""Streams the XML files ("parts") inside an `.xlsx` archive, in little memory."""

import io
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from formats import file_faults as faults
from formats import limits
from formats.reasons import Refused

_CHUNK = 8 * 1024  # more at once keeps the garbage collector busy, and is slower
_DEEPEST = 64  # levels of elements; a workbook has about ten


def local(tag: str) -> str:
    """A tag or attribute without its namespace, which differs between kinds of `.xlsx`."""
    return tag.rpartition("}")[2]


class Parts:
    def __init__(self, content: bytes, name: str) -> None:
        self._archive, self._name = zipfile.ZipFile(io.BytesIO(content)), name
        self._most_bytes = limits.unpacked_bytes(len(content))
        self._parts = {
            part.filename.replace("\\", "/").lower(): part for part in self._archive.infolist()
        }
        if any(part.flag_bits & 1 for part in self._parts.values()):
            raise Refused(faults.PROTECTED(name=name))
        # zipfile never unpacks more than a part claims.
        if sum(part.file_size for part in self._parts.values()) > limits.UNPACKED_BYTES:
            megabytes = limits.UNPACKED_BYTES // limits.MEGABYTE
            raise Refused(faults.TOO_BIG_UNPACKED(name=name, megabytes=megabytes))
        self._unpacked: dict[str, int] = {}  # bytes so far, by part

    def __contains__(self, path: str) -> bool:
        return path.lower() in self._parts

    def elements(self, path: str, depth: int) -> Iterator[tuple[str, Element]]:
        """Each element `depth` levels below the root, with the name of its parent."""
        for parent, elements, _fraction in self.batches(path, depth):
            for element in elements:
                yield parent, element

    def batches(self, path: str, depth: int) -> Iterator[tuple[str, list[Element], float]]:
        """`elements`, several at a time, and with the fraction of the part that has been read."""
        part = self._parts[path.lower()]
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("zipfile unpacks the other methods without a bound")
        # Holding an element above the root lets us take from the tree while it grows, which is
        # quicker than iterparse's event for every element.
        builder = TreeBuilder()
        above_root, parser = builder.start("", {}), XMLParser(target=builder)
        done = unfinished = 0
        with self._archive.open(part) as content:
            while chunk := content.read(_CHUNK):
                if not done and b"<!DOCTYPE" in chunk.replace(b"\0", b""):
                    raise ParseError("no workbook declares entities, which can swell")
                parser.feed(chunk if done else chunk.lstrip())  # some begin with an empty line
                done, unfinished = done + len(chunk), unfinished + len(chunk)
                self._count(path, done)
                _check_depth(above_root)
                for parent, elements in _take(above_root[0], depth, is_whole=False):
                    unfinished = 0
                    yield parent, elements, done / part.file_size
                if unfinished > limits.ROW_BYTES:
                    length = limits.CELL_CHARACTERS
                    raise Refused(faults.CELL_TOO_LONG(name=self._name, length=length))
        parser.close()
        for parent, elements in _take(above_root[0], depth, is_whole=True):
            yield parent, elements, 1.0

    def _count(self, path: str, done: int) -> None:
        self._unpacked[path] = max(done, self._unpacked.get(path, 0))
        if sum(self._unpacked.values()) > self._most_bytes:
            megabytes = self._most_bytes // limits.MEGABYTE
            raise Refused(faults.TOO_BIG_UNPACKED(name=self._name, megabytes=megabytes))


def _check_depth(element: Element) -> None:
    for _level in range(_DEEPEST):
        if not len(element):
            return
        element = element[-1]
    raise ParseError("elements nested without end")


def _take(parent: Element, depth: int, *, is_whole: bool) -> Iterator[tuple[str, list[Element]]]:
    """Remove and give the finished elements. The parser may still be inside the last child."""
    finished = slice(None if is_whole else -1)
    if depth > 1:
        for child in parent:
            yield from _take(child, depth - 1, is_whole=is_whole or child is not parent[-1])
    elif elements := parent[finished]:
        yield local(parent.tag), elements
    del parent[finished]
