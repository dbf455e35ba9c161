"""Writes bills or letters as a PDF for each route, in walking order."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from itertools import count, groupby
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from django.db.models import F, QuerySet
from pypdf import PdfWriter

from billing.documents.render import Sheet, render_many
from common import bulk
from common.jobs import files
from common.models import Job
from formats.file_names import safe_name

BILLS_AT_ONCE = 50  # Typst takes about 2 MB for each. An even number keeps half pages in pairs
BILLS_IN_A_FILE = 3000  # a file is put together in memory


@dataclass(frozen=True)
class Pile:
    """The bills or letters of one file."""

    name: str
    route: str
    ids: Sequence[int]


def piles_of(papers: QuerySet[Any], prefix: str, via: str = "") -> list[Pile]:
    """Accounts with no place in the walking order come last, as on the reader's sheet.

    `via` leads from a paper to its office and route, if it does not hold them itself.
    """
    order = (F("account__sequence").asc(nulls_last=True), "account_id")
    place = (f"{via}office__code", f"{via}route")
    piles, taken = [], set[str]()
    found = papers.order_by(*place, *order).values_list(*place, "pk").iterator(20_000)
    for (office, route), on_route in groupby(found, key=lambda row: row[:2]):
        for some in bulk.batches(on_route, BILLS_IN_A_FILE):
            name = _unused(safe_name(f"{prefix}_{office}_{route or 'no-route'}"), taken)
            piles.append(Pile(f"{name}.pdf", route, array("q", (row[2] for row in some))))
    return piles


def _unused(name: str, taken: set[str]) -> str:
    """Two routes may have one safe name, and some disks ignore capitals."""
    names = (name if turn == 1 else f"{name}({turn})" for turn in count(1))
    free = next(each for each in names if each.casefold() not in taken)
    taken.add(free.casefold())
    return free


def keep_as_one(job: Job, made: Iterable[tuple[Pile, bytes]], count: int, zip_name: str) -> str:
    """The job's output is its one PDF, or else a zip of them all. Returns the name to give it."""
    output = files.path_of(job, "output")
    if count == 1:
        ((pile, pdf),) = made
        output.write_bytes(pdf)
        return pile.name
    with ZipFile(output, "w") as archive:
        for pile, pdf in made:
            archive.writestr(pile.name, pdf)
    return f"{safe_name(zip_name)}.zip"


def typeset(
    piles: Sequence[Pile],
    layout: str,
    title: str,
    sheets: Callable[[list[int]], list[Sheet]],
    progress: Callable[[float], None],
) -> Iterator[tuple[Pile, bytes]]:
    """`sheets` words some of a pile's ids, in the order given."""
    whole, done = sum(len(pile.ids) for pile in piles), 0
    batches = (ids for pile in piles for ids in bulk.batches(pile.ids, BILLS_AT_ONCE))
    made = render_many(layout, title, map(sheets, batches))
    for pile in piles:
        writer = PdfWriter()
        writer.add_metadata({"/Title": f"{title} {Path(pile.name).stem}"})
        for ids in bulk.batches(pile.ids, BILLS_AT_ONCE):
            writer.append(BytesIO(next(made)), import_outline=False)
            writer.reset_translation()  # or it keeps each piece that it has read
            done += len(ids)
            progress(done / whole)
        writer.write(pdf := BytesIO())
        yield pile, pdf.getvalue()
