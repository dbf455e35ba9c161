"""Writes tests/stored/<release>.zip, a small backup with every kind of record, and its bills.

Run `python -m tools.stored_database` before each release, and keep the archives of earlier ones:
the tests restore them all, which shows that today's Faifa still opens what they wrote.
"""

import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

from tools.product import ROOT, Product

STORED = ROOT / "tests" / "stored"
ARCHIVES = sorted(STORED.glob("*.zip"), key=lambda path: [*map(int, path.stem.split("."))])


def main() -> None:
    archive = STORED / f"{version('faifa')}.zip"
    # The history names the system user, who should not be whoever runs this.
    with (
        tempfile.TemporaryDirectory() as folder,
        Product(Path(folder), LOGNAME="operator") as product,
    ):
        product.run("migrate")
        product.python("from tools.stored_records import add_all; add_all()")
        print(product.run("verify").stdout, end="")
        product.run("backup", "backup.zip")
        STORED.mkdir(exist_ok=True)
        shutil.copyfile(product.folder / "backup.zip", archive)
        product.run("export_bills", "--all", "-o", archive.with_suffix(".csv"))
    print(f"Wrote {archive.relative_to(ROOT)} and its CSV.")


if __name__ == "__main__":
    main()
