"""Filling the real product through its own commands."""

from tests.support import cases
from tools.bench.mix import columns_of, write


def load(product, kind, rows, *options):
    if rows:
        path = write(product.folder / f"{kind}.csv", rows, columns_of(rows))
        product.run(f"import_{kind}", path, *options)


def load_folder(product, folder, *, events=True):
    for kind in ("ft", "accounts", "history", "readings"):
        load(product, kind, cases.rows(folder, kind))
    if events:
        load(product, "events", cases.rows(folder, "events"), "--approved", "CASES")
