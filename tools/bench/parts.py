"""The measurements. Each prints its figures as it gets them."""

import csv
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import Any

from tools.bench import mix, pages
from tools.bench.site import Lab, Shape, inside, peak_megabytes, timed
from tools.bench.upgrade import census, old_district, require_whole
from tools.product import BANGKOK, Process, Product

BASELINE_SAMPLE = 550
ROUNDS = 3
WORKERS = 2
PRINTED_ROUTES = 30
USUAL = 100_000  # accounts
SMALL = 20_000  # for what needs every month stored
# The day after the district's bills fall due, and the day after its warnings run out.
WARNS_AT, LISTS_AT = (datetime(2027, 1, day, 6, tzinfo=BANGKOK) for day in (9, 17))


def show(what: str, figure: str) -> None:
    print(f"{what:<58} {figure}", flush=True)


@contextmanager
def _workers(product: Product, *queues: str) -> Iterator[list[Process]]:
    started = [product.worker(queue) for queue in queues]
    for worker in started:
        worker.wait_for_output("close|prompt")
    time.sleep(4)  # for them to load and connect
    yield started
    for worker in started:
        worker.kill()


def _close(product: Product, title: str, workers: int, approvals: int = 0) -> float:
    """Accounts a second, from the start of the run to its last chunk."""
    with _workers(product, *["close"] * workers, "prompt") as started:
        done: dict[str, Any] = inside(product, "steps.close_by_workers", approvals)
        megabytes = max(map(peak_megabytes, started))
    rate: float = done["accounts"] / done["seconds"]
    show(
        f"close {done['accounts']:,}, {title}",
        f"{done['seconds']:.1f} s, {rate:,.0f} a second, {megabytes} MB",
    )
    if approvals:
        show("  slowest approval during it, until applied", f"{done['approval_seconds']:.2f} s")
    return rate


def _floor(lab: Lab, shape: Shape, processes: int) -> float:
    with lab.site(shape) as product, ThreadPoolExecutor(processes) as pool:
        each = pool.map(
            lambda part: inside(product, "references.floor", part, processes), range(processes)
        )
        rate: float = shape.accounts / max(each)
    show(f"floor, {processes} process(es)", f"{rate:,.0f} a second")
    return rate


def close(lab: Lab, accounts: int) -> None:
    """The close with posting, `verify` and a corrected Ft, on workers: medians of three rounds."""
    shape, rounds = Shape(accounts, ledger=True), []
    for _round in range(ROUNDS):
        baseline = _baseline(lab, shape)
        with lab.site(shape) as product:
            before = inside(product, "steps.stored_bytes")
            rate = _close(product, f"{WORKERS} workers", WORKERS)
            grown = (inside(product, "steps.stored_bytes") - before) / accounts
            verifying, replacing = _verify(product), _replace(product, accounts)
        rounds.append((rate, rate / baseline, rate / verifying, replacing / rate, grown))
    rate, against_baseline, verifying, replacing, grown = map(median, zip(*rounds, strict=True))
    show("median: close", f"{rate:,.0f} a second, {against_baseline:.0f} times the baseline")
    show("median: time to verify a month, against closing it", f"{verifying:.2f} times")
    show("median: rate of replacing bills, against the close's", f"{replacing:.2f} times")
    show("median: bytes added per account, for its state and bill", f"{grown:,.0f}")
    show("the close against the floor", f"{rate / _floor(lab, shape, WORKERS):.2f}")


def _baseline(lab: Lab, shape: Shape) -> float:
    with lab.site(shape) as product:
        rate: float = 1 / inside(product, "references.baseline", BASELINE_SAMPLE)
    show("baseline", f"{rate:,.0f} a second")
    return rate


def _verify(product: Product) -> float:
    """Months of accounts a second."""
    inside(product, "copying.tidy")
    with _workers(product, *["close"] * WORKERS) as started:
        done = inside(product, "steps.verify_by_workers")
        megabytes = max(map(peak_megabytes, started))
    rate: float = done["months"] / done["seconds"]
    show(f"verify {done['months']:,} months", f"{rate:,.0f} a second, {megabytes} MB")
    return rate


def _replace(product: Product, accounts: int) -> float:
    """Bills a second, from the import of a higher Ft to the last replacement."""
    ft = {
        "from_month": mix.MONTH,
        "to_month": mix.MONTH,
        "applies_to": "all",
        "baht_per_kwh": "0.25",
    }
    path = mix.write(product.folder / "ft.csv", [ft], ft)
    scheduler = product.scheduler()  # first, since its first sweep counts every account
    with _workers(product, *["close"] * WORKERS, "prompt") as started:
        done = inside(product, "steps.replace_by_workers", str(path), 5)
        megabytes = max(map(peak_megabytes, started))
        scheduler.kill()
    if done["bills"] != accounts:
        raise RuntimeError(f"{done['bills']} of {accounts} bills were replaced")
    rate: float = accounts / done["seconds"]
    show(f"replace {accounts:,} bills", f"{rate:,.0f} a second, {megabytes} MB")
    show("  slowest approval during it, until applied", f"{done['approval_seconds']:.2f} s")
    return rate


def sqlite(lab: Lab, accounts: int) -> None:
    """The close in embedded mode, with approvals during it."""
    shape = Shape(accounts, sqlite=True, ledger=True)
    baseline = _baseline(lab, shape)
    with lab.site(shape) as product:
        rate = _close(product, "SQLite, 1 worker", 1, approvals=3)
    show("  against the baseline", f"{rate / baseline:.0f} times")


def scale(lab: Lab, accounts: int) -> None:
    """The close of thirty times the accounts, with approvals during it."""
    with lab.site(Shape(accounts * 30, ledger=True), last_use=True) as product:
        large = _close(product, f"{WORKERS} workers", WORKERS, approvals=10)
    rates = []
    for _round in range(ROUNDS):
        with lab.site(Shape(USUAL, ledger=True)) as product:
            rates.append(_close(product, f"{WORKERS} workers", WORKERS))
    show(f"  time per account, against {USUAL:,}", f"{median(rates) / large:.2f} times")


def partitions(lab: Lab, accounts: int) -> None:
    """A table like that of the states with five years in it, plain and partitioned by month."""
    with lab.site(Shape(mix.PATTERNS)) as product:
        for way, figures in inside(product, "partitions.both_ways", accounts).items():
            show(f"{way}, {accounts:,} accounts", figures)


def _pages(product: Product, accounts: int) -> None:
    for page, seconds in pages.measure(product, accounts).items():
        show(f"{page} page at {accounts:,} accounts, 95th percentile", f"{seconds * 1000:.0f} ms")
    product.processes[-1].kill()


def office(lab: Lab, accounts: int) -> None:
    """The pages, in offices that keep the ledger and have 5% of their accounts listed."""
    product = lab.district(accounts)
    if not inside(product, "arrears.open_warnings"):
        inside(product, "arrears.pass_over_payers")
        _warn_and_list(product, accounts)
    _pages(product, accounts)


def ledger(lab: Lab, accounts: int, payments: int | None = None) -> None:
    """The close with and without posting, and imports of payments."""
    product, payments = lab.district(accounts), payments or accounts
    closed = inside(product, "money.close_both_ways", accounts)
    for way in ("without", "with"):
        rate = closed["each"] / closed[way]
        show(f"close {closed['each']:,} of {accounts:,}, {way} posting", f"{rate:,.0f} a second")
    show("  time with posting, against without", f"{closed['with'] / closed['without']:.2f} times")
    for form, writer in (("a table", "write_table"), ("a bank's file", "write_bank_file")):
        path = product.folder / f"{writer}.txt"
        inside(product, f"money.{writer}", str(path), payments)
        seconds, megabytes = timed(product, "import_payments", path)
        show(
            f"import {payments:,} payments from {form}",
            f"{seconds:.1f} s, {payments / seconds:,.0f} a second, {megabytes} MB",
        )
    if (posted := inside(product, "money.payments_posted")) != 2 * payments:
        raise RuntimeError(f"{posted} of {2 * payments} payments reached an account")


def collections(lab: Lab, accounts: int) -> None:
    """The daily follow-up of unpaid bills, against the close."""
    product = lab.district(accounts)
    if inside(product, "arrears.write_what_is_left", str(path := product.folder / "rest.csv")):
        product.run("import_payments", path, timeout=None)
    product.set_clock(WARNS_AT)  # first, so that the new bills are not overdue too
    inside(product, "copying.tidy")
    closing = accounts / _close(product, f"posting, {WORKERS} workers", WORKERS)
    for stage, seconds in _warn_and_list(product, accounts).items():
        show(f"  time until {stage}, against the close", f"{seconds / closing:.2f} times")


def _warn_and_list(product: Product, accounts: int) -> dict[str, float]:
    """The seconds of the daily run that reaches each stage."""
    product.run("switch", "collections", "on", timeout=None)
    took = {}
    for moment, stage in ((WARNS_AT, "warned"), (LISTS_AT, "listed")):
        product.set_clock(moment)
        inside(product, "copying.tidy")
        with _workers(product, *["close"] * WORKERS) as started:
            seconds = inside(product, "arrears.run_by_workers")
            if stage == "listed":  # a first long list pauses its office
                product.run("resume_collections", "--approved", "BENCH")
                seconds += inside(product, "arrears.run_by_workers")
            megabytes = max(map(peak_megabytes, started))
        count = inside(product, "arrears.at_stage", stage)
        title = f"daily run, {count:,} of {accounts:,} {stage} ({count / accounts:.1%})"
        show(title, f"{seconds:.1f} s, {megabytes} MB")
        took[stage] = seconds
    return took


def record(lab: Lab, accounts: int) -> None:
    """60 months stored, against 12."""
    rates = []
    for months in (12, 60):
        with lab.site(Shape(SMALL, past=0, closed=months), last_use=True) as product:
            rates.append(_close(product, f"{months} months stored, 1 worker", 1))
            stored = inside(product, "steps.stored_bytes") / SMALL / (months + 1)
            show("  bytes stored per account and month, state and bill", f"{stored:,.0f}")
    show("  time per account, 60 months against 12", f"{rates[0] / rates[1]:.2f} times")


def correction(lab: Lab, accounts: int) -> None:
    """One account's correction 24 months back."""
    with lab.site(Shape(mix.PATTERNS, past=0, closed=23, billed=False), last_use=True) as product:
        seconds = inside(product, "steps.correction_against_close", 200)
    times = seconds["correction"] / seconds["close"]
    both = " and ".join(f"{seconds[name] * 1000:.0f} ms" for name in ("correction", "close"))
    figures = f"{both}, {times:.2f} times"
    show("one account: correct 24 months back, and close 24 months", figures)


def _import(product: Product, accounts: int) -> None:
    def file(month: Any) -> Any:
        rows = (
            {
                "account": mix.number_of(i),
                "month": month,
                "read_on": month.day(20),
                "kwh": 80 + i % 900,
            }
            for i in range(accounts)
        )
        return mix.write(
            product.folder / f"{month}.csv", rows, ("account", "month", "read_on", "kwh")
        )

    seconds, megabytes = timed(product, "import_readings", file(mix.MONTH + 1))
    bare, bare_megabytes = timed(
        product, "shell", "--no-imports", "-c", _BARE % str(file(mix.MONTH + 2))
    )
    show(f"import {accounts:,} readings", f"{seconds:.1f} s, {megabytes} MB")
    show(
        "  a bare read and bulk insert",
        f"{bare:.1f} s, {bare_megabytes} MB; {seconds / bare:.1f} times",
    )


_BARE = "from tools.bench.references import bare_import; bare_import(%r)"


def imports(lab: Lab, accounts: int) -> None:
    """A month's readings."""
    with lab.site(Shape(accounts)) as product:
        _import(product, accounts)


def commands(lab: Lab, accounts: int) -> None:
    """The close as a command, the export, and an audit."""

    def command(title: str, *arguments: object, status: int = 0) -> float:
        seconds, megabytes = timed(product, *arguments, status=status)
        show(f"{title}, {accounts:,} accounts", f"{seconds:.1f} s, {megabytes} MB")
        return seconds

    with lab.site(Shape(accounts)) as product:
        closing = command("close_month", "close_month", mix.MONTH)
        bills = product.folder / "bills.csv"
        command("export_bills of a month", "export_bills", "--from", mix.MONTH, "-o", bills)
        audit = command(
            "audit with 1% wrong",
            "audit",
            _spoiled(bills),
            "-o",
            product.folder / "audit.csv",
            status=1,
        )
        show("  against the close", f"{audit / closing:.2f} times")


def printing(lab: Lab, accounts: int) -> None:
    """A day's routes as PDFs, with their barcodes."""
    routes = [f"--route=R{index:03d}" for index in range(PRINTED_ROUTES)]
    bills = PRINTED_ROUTES * USUAL // mix.ROUTES
    with lab.site(Shape(USUAL)) as product:
        options = ("--month", mix.MONTH - 1, *routes, "-o", product.folder / "printed")
        seconds, megabytes = timed(product, "print_bills", *options, FAIFA_BILLER_ID="0" * 15)
    figures = f"{bills / seconds:.0f} a second, {megabytes} MB"
    show(f"print {bills:,} bills of {PRINTED_ROUTES} routes", figures)


def upgrade(lab: Lab, accounts: int) -> None:
    """`migrate` on a database of release 0.1.0, which comes from the repository's history."""
    accounts = max(accounts, 2 * mix.PATTERNS)  # the check needs copies
    with old_district(lab, accounts) as product:
        before = census(product)
        seconds, megabytes = timed(product, "migrate")
        show(f"upgrade {accounts:,} accounts from 0.1.0", f"{seconds:.1f} s, {megabytes} MB")
        require_whole(product, before)
    show("  rows, and new bills against those of 0.1.0", "all agree")


def _spoiled(path: Path) -> Path:
    with path.open(encoding="utf-8", newline="") as file:
        rows = (
            {**row, "total": Decimal(row["total"]) + (7 if index % 100 == 0 else 0)}
            for index, row in enumerate(csv.DictReader(file))
        )
        kept = ({name: row[name] for name in ("account", "month", "total")} for row in rows)
        return mix.write(path.with_name("theirs.csv"), kept, ("account", "month", "total"))


PARTS: dict[str, Callable[[Lab, int], None]] = {
    part.__name__: part
    for part in (
        *(close, correction, imports, commands, printing, record, partitions, sqlite, upgrade),
        *(ledger, collections, office, scale),
    )
}
