"""One run: the faults, the catching up, a quiet run to compare with, and the verdict."""

import shutil
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tools.chaos import checks
from tools.chaos.checks import Ending
from tools.chaos.clerk import PATIENCE_SECONDS, Clerk
from tools.chaos.disk import Disk
from tools.chaos.faults import HARD, Faults
from tools.chaos.probe import ALL_LOST, BILLING, CREW, DELIVERED, MISHAPS, SOME_MISHANDLED, WORK
from tools.chaos.script import BY_HAND, FIRST_DAY, Script
from tools.chaos.site import Site
from tools.lives import Row
from tools.services import Postgres, Redis, wait_until

MODES = ("full", "embedded")
SAFEGUARDS = ("sweep", "locks")
DAILY_RUN_KILLED = "run_due killed"
DISK_MEGABYTES = {"full": 300, "embedded": 100}
TRIES = 8  # for a fault that finds nothing to hit
# With this many sweeps and seconds in which no job ran, what is left will never be done.
IDLE_SWEEPS, IDLE_SECONDS = 12, 8
Runner = Callable[[Site, str], object]  # runs `migrate`, or copies its result


@dataclass
class Outcome:
    injected: Counter[str] = field(default_factory=Counter)
    in_flight: Counter[str] = field(default_factory=Counter)
    hit: Counter[str] = field(default_factory=Counter)  # hard faults, by the work that they hit
    figures: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def count(self, fault: str, work: set[str], times: int = 1) -> None:
        self.injected[fault] += times
        self.in_flight[fault] += times * bool(work)
        self.hit.update(work if is_hard(fault) else ())

    def add(self, other: "Outcome") -> None:
        for name in ("injected", "in_flight", "hit", "figures"):
            getattr(self, name).update(getattr(other, name))
        self.notes += other.notes
        self.problems += other.problems


def is_hard(fault: str) -> bool:
    return any(word in fault for word in HARD)


@contextmanager
def _opened(site: Site, script: Script, run: Runner) -> Iterator[Clerk]:
    with site:
        run(site, "migrate")
        clerk = Clerk(site, script)
        clerk.start()
        try:
            clerk.move_clock(FIRST_DAY)
            clerk.ask("open_offices")
            clerk.load("accounts", script.accounts)
            clerk.load("balances", script.balances)
            yield clerk
        finally:
            clerk.stop()


def quiet_run(script: Script, folder: Path, crews: dict[str, list[Row]], run: Runner) -> Ending:
    """On SQLite, with no worker: all the facts, none of the mistakes, and then one close."""
    with _opened(Site(folder, seed=script.seed), script, run) as clerk:
        clerk.move_clock(script.last_day)
        facts = {"ft": [*script.ft.values()], "readings": script.readings, "events": script.events}
        for kind, rows in facts.items():
            if rows := rows + crews.get(kind, []):
                clerk.load(kind, rows)
        clerk.site.forked("close_month", script.last_month)
        return Ending.of(clerk)


def fault_run(
    script: Script,
    folder: Path,
    *,
    mode: str,
    rounds: int,
    without: str = "",
    run: Runner,
) -> Outcome:
    """A round deals each fault as often as its weight. With no rounds, each comes once."""
    outcome = Outcome()
    with ExitStack() as stack:
        disk = stack.enter_context(Disk(DISK_MEGABYTES[mode]))
        if disk.refusal:
            instead = "no disk is filled" if mode == "full" else "files are limited in size instead"
            outcome.notes.append(f"No disk could be mounted, so {instead}: {disk.refusal}")
        servers = None
        folder.mkdir(parents=True, exist_ok=True)
        if mode == "full":
            # Only processes crash here, never the machine, so syncing would add nothing.
            postgres = Postgres(durable=False, min_wal_size="32MB", max_wal_size="64MB")
            postgres.data = disk.folder / "data"
            disk.folder.chmod(0o1777)  # the server may run as another user
            servers = stack.enter_context(postgres), stack.enter_context(Redis())
            stack.callback(shutil.copy, postgres.folder / "log", folder / "postgres.log")
        else:
            (folder / "home").symlink_to(disk.folder)
        # The short run is to be quick. In the long one, a sweep each second would cost too much.
        chunks, sweep_seconds = (8, 3) if rounds else (3, 1)
        site = Site(
            folder,
            seed=script.seed,
            chunk_size=-(-len(script.accounts) // chunks),
            sweep_seconds=sweep_seconds,
            servers=servers,
            without=without,
        )
        clerk = stack.enter_context(_opened(site, script, run))
        site.start_staff()
        wait_until(site.supervise, PATIENCE_SECONDS, "the workers to start")
        _inject(Faults(site, clerk, script, disk), rounds, outcome)
        outcome.problems += _catch_up(clerk, script)
        for hit in clerk.skips:
            outcome.count("days skipped", hit)
        for mishap in MISHAPS:
            work = {WORK[BILLING]} if mishap.startswith("job") else set()
            outcome.count(mishap, work, times=site.total(mishap))
        for part in site.staff:
            part.kill()
        _judge(clerk, quiet_run(script, folder / "quiet", clerk.branch.facts, run), outcome)
        if outcome.problems:
            shutil.copytree(disk.folder, folder / "disk", ignore_dangling_symlinks=True)
    return outcome


def _inject(faults: Faults, rounds: int, outcome: Outcome) -> None:
    site, clerk, deck = faults.site, faults.clerk, faults.deck()
    names = [name for name, (_fault, weight) in deck.items() for _ in range(weight * rounds or 1)]
    faults.chance.shuffle(names)
    cards, acts = deque((name, TRIES) for name in names), deque(faults.script.acts)
    site.set_post(SOME_MISHANDLED)
    day, again = clerk.today, False
    while cards:
        if day != clerk.today and (rounds or not outcome.injected[DAILY_RUN_KILLED]):
            day = clerk.today
            if (hit := faults.kill_daily_run()) is not None:
                outcome.count(DAILY_RUN_KILLED, hit)
        name, tries = cards.popleft()
        share = 0 if again and cards else -(-len(acts) // (len(cards) + 1))
        faults.due = [acts.popleft() for _ in range(share)]
        if (hit := deck[name][0]()) is not None:
            outcome.count(name, hit)
        elif tries > 1:
            cards.insert(min(1, len(cards)), (name, tries - 1))
        faults.let_staff_work()
        # Crews' results are few, so the try after a fault is often hit too.
        again = WORK[CREW] in (hit or ()) and faults.chance.random() < 0.7
        # The faults must not run ahead of the staff, or they would be over before the work.
        _wait_for(clerk, backlog=max(share, again) if cards else 0)
    site.set_post(DELIVERED)


def _wait_for(clerk: Clerk, *, backlog: int) -> None:
    def has_caught_up() -> bool:
        clerk.site.supervise()
        return clerk.left() <= backlog

    wait_until(has_caught_up, 2 * PATIENCE_SECONDS, "the clerk")


def _catch_up(clerk: Clerk, script: Script) -> Iterator[str]:
    """A last close is started, and its messages are lost. The rest is up to the sweep."""
    site = clerk.site
    clerk.ask("today")  # brings back a driver that was killed
    clerk.driver.probe.post = ALL_LOST
    clerk.ask("close", month=str(script.last_month), office=BY_HAND)
    clerk.driver.probe.post = DELIVERED
    wait_until(site.supervise, PATIENCE_SECONDS, "the workers to start")
    deadline = time.monotonic() + PATIENCE_SECONDS
    jobs, sweeps, since = -1, 0, 0.0
    while any((backlog := clerk.ask("backlog")).values()):
        now = time.monotonic()
        if not site.supervise() or site.work_in_flight() or jobs != site.total("jobs"):
            jobs, sweeps, since = site.total("jobs"), site.total("sweeps"), now
        idle = site.total("sweeps") - sweeps >= IDLE_SWEEPS and now - since >= IDLE_SECONDS
        if idle or now > deadline:
            yield f"never caught up: {backlog}"
            return
        time.sleep(0.3)


def _judge(clerk: Clerk, quiet: Ending, outcome: Outcome) -> None:
    site, branch = clerk.site, clerk.branch
    clerk.play({"do": "batch"})
    branch.look()
    ending, verified = Ending.of(clerk), site.forked("verify", check=False)
    failed = [log.name for log in site.folder.glob("*.log") if b"A job failed" in log.read_bytes()]
    outcome.problems += [
        *checks.against_quiet_run(ending, quiet),
        *checks.requests_kept(ending, clerk.accepted),
        *checks.numbers_used_once(ending),
        *checks.batches_add_up(ending, clerk.batches),
        *checks.money_counted_once(ending, branch.money()),
        *checks.journal_balances(ending),
        *checks.results_kept(ending, branch.results, branch.facts["events"]),
        *sorted(branch.wronged),
        *(f"a job crashed: see {name}" for name in failed),
        *(f"a process ended by itself: {words}" for words in site.fell_over),
    ]
    if not quiet.in_force():
        outcome.problems.append("the quiet run has no bills, so there was nothing to compare")
    if verified.returncode:
        outcome.problems.append(f"verify: {verified.stdout[:400]} {verified.stderr[-400:]}")
    figures = {
        "acts of staff": clerk.acts,
        "tries that got no answer": clerk.retries,
        "requests kept": len(ending.stored["events"]),
        "bills compared": len(ending.in_force()),
        "bills cancelled": sum(bill["status"] == "cancelled" for bill in ending.bills),
        "accounts held": len(ending.stored["holds"]),
        "batches": len(ending.stored["batches"]),
        "entries in the journal": len({leg["entry"] for leg in ending.journal}),
        "warnings": len(ending.stored["warnings"]),
        "crews' results": len(branch.results),
    }
    outcome.figures.update(figures | branch.counts)
    outcome.figures.update(f"{kind}s" for kind, *_about in branch.money())
    outcome.figures.update(f"orders to {o[1]}, {o[2]}" for o in ending.stored["orders"])
