"""Building the tables is slow, so each way of doing it is run once, and its result is copied."""

import fcntl
import hashlib
import shutil
import subprocess
from pathlib import Path

from tools.product import Product
from tools.services import Postgres


def run_or_copy(shared: Path, product: Product, *arguments: object) -> str:
    """The first to ask runs the command. Later ones with the same `shared` folder get a copy."""
    key = repr((bool(product.env["DATABASE_URL"]), *map(str, arguments)))
    folder = shared / f"snapshot-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    printed = folder / "printed"  # written last, so it shows that the snapshot is whole
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if printed.exists():
            _load(product, folder)
        else:
            output = product.run(*arguments).stdout
            _save(product, folder)
            printed.write_text(output, "utf-8")
    return printed.read_text("utf-8")


def _save(product: Product, folder: Path) -> None:
    shutil.copytree(product.home, folder / "home", dirs_exist_ok=True)
    _on_postgres(product, "pg_dump", "--format=custom", "--file", folder / "dump")


def _load(product: Product, folder: Path) -> None:
    shutil.copytree(folder / "home", product.home, dirs_exist_ok=True)
    _on_postgres(product, "pg_restore", "--single-transaction", folder / "dump")


def _on_postgres(product: Product, program: str, *arguments: str | Path) -> None:
    if url := product.env["DATABASE_URL"]:
        programs = Postgres.programs() or Path()
        subprocess.run([programs / program, "--dbname", url, *arguments], check=True)
