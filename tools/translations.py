"""Builds the Thai catalogue from translations/*.po, and lists the texts that have no Thai yet.

    python -m tools.translations [PATH...] [--prune]

It needs none of GNU gettext's programs.
"""

import argparse
import ast
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import polib
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = [
    ROOT / name
    for name in (
        "faifa",
        "analysis",
        "service",
        "events",
        "ledger",
        "billing",
        "accounts",
        "tariffs",
        "common",
        "formats",
    )
]
AREAS = ROOT / "translations"
CATALOGUE = ROOT / "faifa/locale/th/LC_MESSAGES/django.mo"

# What each marking function's first arguments are.
MARKERS = {
    **dict.fromkeys(["_", "gettext", "gettext_lazy", "gettext_noop"], ("text",)),
    **dict.fromkeys(["ngettext", "ngettext_lazy"], ("text", "plural")),
    **dict.fromkeys(["pgettext", "pgettext_lazy"], ("context", "text")),
    **dict.fromkeys(["npgettext", "npgettext_lazy"], ("context", "text", "plural")),
}
_STRING = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_TEMPLATE_CALL = re.compile(rf"\b(?:n?p?gettext|_)\({_STRING}(?:, {_STRING})*")
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%%|%(?:\(\w+\))?[\d.]*[sdfr]")

Key = tuple[str, str]  # context, English


class Text(NamedTuple):
    text: str
    context: str = ""
    plural: str = ""

    @property
    def key(self) -> Key:
        return self.context, self.text


def marked_texts(paths: Iterable[Path] = PACKAGES) -> dict[Text, Path]:
    """Every text marked for translation, with the first file that has it."""
    found: dict[Text, Path] = {}
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            for text in _texts_in_file(file):
                found.setdefault(text, file)
    return found


def _texts_in_file(file: Path) -> Iterator[Text]:
    if file.suffix == ".py" and "migrations" not in file.parts:
        yield from _texts_in_python(file.read_text("utf-8"), file)
    elif file.suffix in (".html", ".txt") and "templates" in file.parts:
        # Django turns the tags into calls, and blots out the rest, which is then not Python.
        for call in _TEMPLATE_CALL.findall(templatize(file.read_text("utf-8"), str(file))):
            yield from _texts_in_python(f"{call})", file)


def _texts_in_python(source: str, file: Path) -> Iterator[Text]:
    for node in ast.walk(ast.parse(source, file)):
        if not isinstance(node, ast.Call):
            continue
        roles = MARKERS.get(getattr(node.func, "id", getattr(node.func, "attr", "")), ())
        parts = {
            role: argument.value
            for role, argument in zip(roles, node.args, strict=False)
            if isinstance(argument, ast.Constant) and isinstance(argument.value, str)
        }
        if parts.get("text") and len(parts) == len(roles):
            yield Text(**parts)


def _areas(folder: Path) -> list[polib.POFile]:
    files = sorted(folder.glob("*.po"))
    return [polib.pofile(str(file), encoding="utf-8", wrapwidth=0) for file in files]


def _key(entry: polib.POEntry) -> Key:
    return entry.msgctxt or "", entry.msgid


def _thai(entry: polib.POEntry) -> str:
    return str(entry.msgstr or entry.msgstr_plural.get(0, ""))  # Thai has no plural forms


def translations(folder: Path = AREAS) -> dict[Key, str]:
    """The Thai of each text. Where areas differ, the first by file name wins."""
    merged: dict[Key, str] = {}
    for area in _areas(folder):
        for entry in area:
            if _thai(entry) and not entry.obsolete:
                merged.setdefault(_key(entry), _thai(entry))
    return merged


def compiled(thai: dict[Key, str], texts: Iterable[Text]) -> bytes:
    plurals = {text.key: text.plural for text in texts if text.plural}
    catalogue = polib.POFile()
    catalogue.metadata = {
        "Content-Type": "text/plain; charset=UTF-8",
        "Language": "th",
        "Plural-Forms": "nplurals=1; plural=0;",
    }
    for (context, english), translated in sorted(thai.items()):
        entry = polib.POEntry(msgctxt=context or None, msgid=english)
        if plural := plurals.get((context, english)):
            entry.msgid_plural, entry.msgstr_plural = plural, {0: translated}
        else:
            entry.msgstr = translated
        catalogue.append(entry)
    return bytes(catalogue.to_binary())


def mismatched(thai: dict[Key, str], texts: Iterable[Text]) -> list[Text]:
    """The texts whose Thai has other placeholders than their English."""

    def placeholders(text: str) -> tuple[set[str], list[str]]:
        found = [mark for mark in _PLACEHOLDER.findall(text) if mark != "%%"]
        by_position = [mark for mark in found if mark == "{}" or re.match(r"%[^(]", mark)]
        return set(found), by_position

    return [
        text
        for text in texts
        if text.key in thai
        and placeholders(thai[text.key]) != placeholders(text.plural or text.text)
    ]


def prune(texts: Iterable[Text], folder: Path = AREAS) -> None:
    """Keep the first translation of each text that is in use, and no other entry."""
    wanted = {text.key for text in texts}
    for area in _areas(folder):
        kept = []
        for entry in area:
            if _key(entry) in wanted and _thai(entry) and not entry.obsolete:
                wanted.remove(_key(entry))
                kept.append(entry)
        if len(kept) < len(area):
            content = "\n".join(entry.__unicode__(wrapwidth=0) for entry in kept)
            _replace(Path(area.fpath), content.encode())


def _replace(file: Path, content: bytes) -> None:
    """Write so that a running process reads either the old file or the new."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_suffix(f".{os.getpid()}.draft")
    draft.write_bytes(content)
    draft.replace(file)


def main() -> int:
    parser = argparse.ArgumentParser(description="Build the Thai catalogue; list missing texts.")
    parser.add_argument("paths", nargs="*", type=Path, help="list only these files' texts")
    parser.add_argument("--prune", action="store_true", help="remove unused entries and repeats")
    options = parser.parse_args()
    if absent := [str(path) for path in options.paths if not path.exists()]:
        parser.error(f"no such file: {', '.join(absent)}")

    everything = marked_texts()
    if options.prune:
        prune(everything)
    thai = translations()
    _replace(CATALOGUE, compiled(thai, everything))

    asked = marked_texts(path.resolve() for path in options.paths) if options.paths else everything
    missing = [text for text in asked if text.key not in thai]
    for text in missing:
        entry = polib.POEntry(msgctxt=text.context or None, msgid=text.text, comment=text.plural)
        print(entry.__unicode__(wrapwidth=0))
    wrong = mismatched(thai, asked)
    for text in wrong:
        print(f"The Thai has other placeholders: {text.text!r} in {asked[text]}", file=sys.stderr)
    print(f"{len(asked)} texts, {len(missing)} without Thai.", file=sys.stderr)
    return 1 if missing or wrong else 0


if __name__ == "__main__":
    sys.exit(main())
