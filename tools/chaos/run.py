"""One run: the quiet ending to aim for, the faults, the catching up, and the verdict."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tools.chaos import checks
from tools.chaos.checks import Ending
from tools.chaos.clerk import PATIENCE_SECONDS, Clerk
from tools.chaos.faults import Faults
from tools.chaos.probe import ALL_LOST, DELIVERED, SOME_MISHANDLED
from tools.chaos.script import BY_HAND, FIRST_DAY, Script
from tools.chaos.site import Site
from tools.services import Postgres, Redis, wait_until

MODES = ("full", "embedded")
SAFEGUARDS = ("sweep", "locks")
CHUNKS = 8
TRIES = 8  # for a fault that finds nothing to hit
# With this many sweeps and seconds in which no job ran, what is left will never be done.
IDLE_SWEEPS, IDLE_SECONDS = 12, 8
Runner = Callable[[Site, str], object]  # runs `migrate`; the tests copy its result instead


@dataclass
class Outcome:
    injected: Counter[str] = field(default_factory=Counter)
    in_flight: Counter[str] = field(default_factory=Counter)
    figures: dict[str, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def count(self, fault: str, *, in_flight: bool, times: int = 1) -> None:
        self.injected[fault] += times
        self.in_flight[fault] += times * in_flight


@contextmanager
def _opened(site: Site, script: Script, run: Runner) -> Iterator[Clerk]:
    with site:
        run(site, "migrate")
        clerk = Clerk(site)
        clerk.start()
        try:
            clerk.move_clock(FIRST_DAY)
            clerk.ask("open_offices")
            clerk.load("accounts", script.accounts)
            yield clerk
        finally:
            clerk.stop()


def quiet_run(script: Script, folder: Path, *, run: Runner = Site.run) -> Ending:
    """On SQLite, with no worker: all the facts, none of the mistakes, and then one close."""
    with _opened(Site(folder, seed=script.seed), script, run) as clerk:
        clerk.move_clock(script.last_day)
        facts = {"ft": [*script.ft.values()], "readings": script.readings, "events": script.events}
        for kind, rows in facts.items():
            if rows:
                clerk.load(kind, rows)
        clerk.site.run("close_month", script.last_month)
        return Ending.of(clerk)


def fault_run(
    script: Script,
    quiet: Ending,
    folder: Path,
    *,
    mode: str,
    rounds: int,
    without: str = "",
    run: Runner = Site.run,
) -> Outcome:
    """A round deals each fault as often as its weight. With no rounds, each comes once."""
    outcome = Outcome()
    with ExitStack() as stack:
        servers = None
        if mode == "full":
            # Only processes crash here, never the machine, so syncing would add nothing.
            servers = stack.enter_context(Postgres(durable=False)), stack.enter_context(Redis())
        size = max(1, len(script.accounts) // CHUNKS)
        site = Site(folder, seed=script.seed, chunk_size=size, servers=servers, without=without)
        clerk = stack.enter_context(_opened(site, script, run))
        site.start_staff()
        wait_until(site.supervise, PATIENCE_SECONDS, "the workers to start")
        _inject(Faults(site, clerk, script), rounds, outcome)
        outcome.problems += _catch_up(clerk, script)
        for hit in clerk.skips:
            outcome.count("days skipped", in_flight=hit)
        for mishap in ("doubled", "delayed", "lost"):
            outcome.count(f"message {mishap}", in_flight=True, times=site.total(mishap))
        _judge(clerk, quiet, outcome)
    return outcome


def _inject(faults: Faults, rounds: int, outcome: Outcome) -> None:
    site, clerk, deck = faults.site, faults.clerk, faults.deck()
    names = [name for name, (_fault, weight) in deck.items() for _ in range(weight * rounds or 1)]
    faults.chance.shuffle(names)
    cards, acts = deque((name, TRIES) for name in names), deque(faults.script.acts)
    site.set_post(SOME_MISHANDLED)
    while cards:
        name, tries = cards.popleft()
        share = -(-len(acts) // (len(cards) + 1))
        faults.due = [acts.popleft() for _ in range(share)]
        if (hit := deck[name][0]()) is not None:
            outcome.count(name, in_flight=hit)
        elif tries > 1:
            cards.insert(min(1, len(cards)), (name, tries - 1))
        faults.let_staff_work()
        site.supervise()
        # The faults must not run ahead of the staff, or they would be over before the work.
        backlog = share if cards else 0
        wait_until(lambda: clerk.left() <= backlog, 2 * PATIENCE_SECONDS, "the clerk")  # noqa: B023
    site.set_post(DELIVERED)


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
    site = clerk.site
    for part in site.staff:
        part.kill()
    clerk.play({"do": "batch"})
    ending, verified = Ending.of(clerk), site.run("verify", check=False)
    outcome.problems += [
        *checks.against_quiet_run(ending, quiet),
        *checks.requests_kept(ending, clerk.accepted),
        *checks.numbers_used_once(ending),
        *checks.batches_add_up(ending, clerk.batches),
        *(f"a process ended by itself: {words}" for words in site.fell_over),
    ]
    if verified.returncode:
        outcome.problems.append(f"verify: {verified.stdout[:400]} {verified.stderr[-400:]}")
    outcome.figures = {
        "acts of staff": clerk.acts,
        "tries that got no answer": clerk.retries,
        "requests kept": len(ending.stored["events"]),
        "bills compared": len(ending.in_force()),
        "bills cancelled": sum(bill["status"] == "cancelled" for bill in ending.bills),
        "accounts held": len(ending.stored["holds"]),
        "batches": len(ending.stored["batches"]),
    }
