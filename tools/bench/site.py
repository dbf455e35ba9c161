"""Installations of the product to measure, each with a district ready for its monthly close."""

import json
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from tools.bench import mix
from tools.product import Process, Product
from tools.services import Postgres, Redis

# Sized for the data, as an operator would; everything that makes it durable stays on.
POSTGRES_SETTINGS = {
    "shared_buffers": "2GB",
    "max_wal_size": "8GB",
    "maintenance_work_mem": "512MB",
    "random_page_cost": "1.1",
}


@dataclass(frozen=True)
class Shape:
    accounts: int
    past: int = 11  # months of imported history
    closed: int = 1  # months already billed here
    billed: bool = True  # False leaves those months read, and open
    sqlite: bool = False
    ledger: bool = False  # every office keeps one, and the billed month is posted


def inside(product: Product, function: str, *arguments: object) -> Any:
    """Call `tools.bench.<module>.<function>` in the product, and return its result."""
    module = f"tools.bench.{function.partition('.')[0]}"
    code = f"import json, {module}; print(json.dumps(tools.bench.{function}(*{arguments!r})))"
    return json.loads(product.python(code, timeout=None))


def peak_megabytes(process: Process) -> int:
    """The most memory that the process, or one that it forked, has held. Linux only."""
    return max(map(_high_water_mark, _with_children(process.pid)))


def _with_children(pid: int) -> list[int]:
    threads = Path(f"/proc/{pid}/task").glob("*/children")
    return [pid, *(int(child) for each in threads for child in each.read_text().split())]


def _high_water_mark(pid: int) -> int:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) // 1024


def timed(
    product: Product, *arguments: object, status: int = 0, **environment: Any
) -> tuple[float, int]:
    """Run a command, and return its seconds and its peak memory in MB with its children's."""
    started, process = time.perf_counter(), product.start(*arguments, **environment)
    megabytes = 0
    while process.running:
        with suppress(OSError, IndexError):  # one of them has just ended
            megabytes = max(megabytes, sum(map(_high_water_mark, _with_children(process.pid))))
        time.sleep(0.02)
    if process.wait(None) != status:  # type: ignore[arg-type]
        raise RuntimeError(f"{arguments} failed:\n{process.output[-2000:]}")
    return time.perf_counter() - started, megabytes


class Lab:
    """Builds each shape once, and hands out copies of it."""

    def __init__(self, stack: ExitStack) -> None:
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="faifa-bench-")))
        self.postgres = stack.enter_context(Postgres(**POSTGRES_SETTINGS))  # type: ignore[arg-type]
        self.redis = stack.enter_context(Redis())
        self._stack = stack
        self._districts: dict[int, Product] = {}
        self._built: dict[Shape, Product] = {}
        self._names = (f"site{number}" for number in count())

    def district(self, accounts: int) -> Product:
        """One with a ledger, which is never copied: each part finds it as the last one left it."""
        if accounts not in self._districts:
            site = self.site(Shape(accounts, ledger=True), last_use=True)
            self._districts[accounts] = self._stack.enter_context(site)
        return self._districts[accounts]

    @contextmanager
    def site(self, shape: Shape, *, last_use: bool = False) -> Iterator[Product]:
        """With `last_use` it is the original itself, which saves copying a large one."""
        if shape not in self._built:
            self._built[shape] = self._build(shape)
        product = self._built.pop(shape) if last_use else self._product(shape, self._built[shape])
        self.redis.empty()
        with product:
            inside(product, "copying.tidy")
            yield product
        shutil.rmtree(product.folder)
        if not shape.sqlite:
            self.postgres.drop_database(product.folder.name)

    def _product(self, shape: Shape, original: Product | None = None) -> Product:
        name = next(self._names)
        settings = {"FAIFA_SWEEP_SECONDS": "30"}
        if not shape.sqlite:
            template = original.folder.name if original else "template1"
            url = self.postgres.create_database(name, template=template)
            settings |= {"database_url": url, "redis_url": self.redis.url()}
        product = Product(self.folder / name, **settings)  # type: ignore[arg-type]
        if original and shape.sqlite:
            shutil.copytree(original.home, product.home)
        return product

    def _build(self, shape: Shape) -> Product:
        product, district = self._product(shape), mix.District(shape.past, shape.closed)
        product.run("migrate")
        for kind in ("accounts", "history", "readings"):
            self._load(product, kind, getattr(district, kind))
        if shape.billed:
            product.run("close_month", mix.MONTH - 1)
        self._load(product, "events", district.events, "--approved", "BENCH")
        inside(product, "copying.grow", shape.accounts)
        if shape.ledger:
            inside(product, "money.open_ledger", shape.accounts)
        return product

    def _load(self, product: Product, kind: str, rows: list[mix.Row], *options: str) -> None:
        if rows:
            path = mix.write(product.folder / f"{kind}.csv", rows, mix.columns_of(rows))
            product.run(f"import_{kind}", path, *options)
