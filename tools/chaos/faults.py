"""The faults. Each returns the work in flight that it hit, or None if it could not be injected."""

import random
import resource
import signal
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import redis

from formats.months import Month
from tools.chaos.clerk import Clerk
from tools.chaos.disk import Disk
from tools.chaos.probe import ANYWHERE, COMMITTED, FOLDED, WARNINGS, WORK, WRITTEN
from tools.chaos.script import Act, Script
from tools.chaos.site import REDELIVERY_SECONDS, Part, Site
from tools.lives import FIRST_MONTH
from tools.services import Postgres, Redis

Hit = set[str] | None
NO_SPACE, TOO_LARGE = "disk full (no space left)", "disk full (file too large)"
HARD = ("killed", "crashed", "restarted", "disk full")  # words in the names of the hard faults
AIM_SECONDS = 1  # how long to wait for a job, once all are at work and the clerk has finished
LONGEST_WAIT_SECONDS, FULL_SECONDS = 30, 1.5


def soon(predicate: Callable[[], object], seconds: float = LONGEST_WAIT_SECONDS) -> bool:
    deadline = time.monotonic() + seconds
    while not predicate():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.008)
    return True


class Faults:
    def __init__(self, site: Site, clerk: Clerk, script: Script, disk: Disk) -> None:
        self.site, self.clerk, self.script, self.disk = site, clerk, script, disk
        self.chance = random.Random(script.seed)
        self.due: list[Act] = []  # the acts that go with the next fault

    def deck(self) -> dict[str, tuple[Callable[[], Hit], int]]:
        """Each fault of this mode, with its weight."""
        both = {
            "worker killed": (self.kill_worker, 8),
            "close_month killed": (self.kill_close_month, 2),
            "scheduler killed": (self.kill_scheduler, 1),
            "web process killed": (self.kill_driver, 11),
            "job stalled between reading and writing": (self.stall_job, 1),
        }
        if not self.site.servers:
            return both | {
                TOO_LARGE if self.disk.refusal else NO_SPACE: (self.fill_disk, 9),
                "message folder emptied": (self.empty_folder, 1),
            }
        return both | {
            **({} if self.disk.refusal else {NO_SPACE: (self.fill_disk, 2)}),
            "PostgreSQL crashed": (lambda: self.restart_postgres(crash=True), 3),
            "PostgreSQL restarted": (lambda: self.restart_postgres(crash=False), 1),
            "Redis killed": (self.kill_redis, 3),
            "Redis emptied": (self.empty_redis, 1),
            "job outlasted the visibility timeout": (self.outlast_timeout, 1),
        }

    @property
    def servers(self) -> tuple[Postgres, Redis]:
        assert self.site.servers
        return self.site.servers

    def let_staff_work(self) -> None:
        self.clerk.waiting.extend(self.due)
        self.due = []

    def _month(self) -> str:
        month = Month.containing(self.clerk.today) - self.chance.choice((0, 1, 1, 1))
        return str(max(FIRST_MONTH, min(month, self.script.last_month)))

    def _press_close(self) -> None:
        self.clerk.waiting.append({"do": "close", "month": self._month()})

    def _point(self) -> int:
        return self.chance.choice((ANYWHERE, FOLDED, WRITTEN, WRITTEN, COMMITTED))

    def _web(self) -> Part:
        """The clerk starts another when a call to a killed one gets no answer."""
        soon(lambda: self.clerk.driver.running or not self.clerk.left())
        return self.clerk.driver

    def _web_point(self) -> int:
        return self.chance.choice((ANYWHERE, WRITTEN, WRITTEN, COMMITTED, COMMITTED))

    @contextmanager
    def _aimed(
        self, parts: list[Part], point: int, *, close: bool = False
    ) -> Iterator[Part | None]:
        """Gives the first of `parts` whose work reaches `point`. It waits there for the fault."""

        def reached() -> list[Part]:
            return [p for p in parts if (p.probe.caught if point else p.probe.busy)]

        def nothing_coming() -> bool:
            self.site.keep_database_up()
            starting = any(part.running and not part.probe.ready for part in parts)
            return not (starting or self.clerk.left() or self.site.work_in_flight())

        for part in parts:
            part.probe.trap = point
        if not close:
            self.let_staff_work()
            soon(lambda: reached() or nothing_coming())
        if not reached():
            if self.clerk.driver in parts:
                self.clerk.waiting.append({"do": "branch", "step": "counter"})
            else:
                self._press_close()
            soon(lambda: reached() or nothing_coming())
            soon(reached, AIM_SECONDS)
        victim = next(iter(reached()), None)
        for part in parts:
            if part is not victim:
                part.probe.trap = ANYWHERE
        try:
            yield victim
        finally:
            if victim:
                victim.probe.trap = ANYWHERE

    def _amid_work(self, point: int | None = None) -> Any:
        """For a fault that hits everybody: one worker, or the web process, is caught at work."""
        web = self.chance.random() < 0.5
        parts = [self._web()] if web else self.site.named("worker")
        return self._aimed([*parts], point or (self._web_point() if web else self._point()))

    def _kill(self, part: Part) -> Hit:
        if not part.running:
            return None
        part.kill()
        return {WORK[part.probe.busy]} - {""} if part.status == -signal.SIGKILL else None

    def kill_worker(self) -> Hit:
        with self._aimed(self.site.named("worker"), self._point()) as victim:
            return self._kill(victim) if victim else None

    def kill_driver(self) -> Hit:
        with self._aimed([self._web()], self._web_point()) as victim:
            return self._kill(victim) if victim else None

    def kill_scheduler(self) -> Hit:
        self.let_staff_work()
        ready = [part for part in self.site.named("scheduler") if part.probe.ready]
        return self._kill(ready[0]) if ready else None

    def kill_close_month(self) -> Hit:
        """It gets through a few chunks first, beside the workers and the staff."""
        shared = ["--with-workers"] if self.chance.random() < 0.3 else []
        point = self.chance.choice((FOLDED, WRITTEN, COMMITTED))
        command = Part(self.site, "close_month", self._month(), *shared, trap=FOLDED)
        probe = command.probe
        soon(lambda: probe.caught or not command.running)
        self.let_staff_work()
        probe.trap = ANYWHERE
        time.sleep(self.chance.choice((0, 0.02, 0.05)))
        probe.trap = point
        time.sleep(0.01)
        soon(lambda: probe.caught or not command.running)
        return self._kill(command)

    def kill_daily_run(self) -> Hit:
        """It has work only once a day, so this is not in the deck."""
        point = self.chance.choice((WRITTEN, COMMITTED))
        command = Part(self.site, "run_due", trap=point, only=WARNINGS)
        soon(lambda: command.probe.caught or not command.running)
        return self._kill(command)

    def stall_job(self) -> Hit:
        """News, and another close, overtake a job that has read its accounts."""
        with self._aimed(self.site.named("worker"), FOLDED, close=True) as victim:
            if victim is None:
                return None
            self.let_staff_work()
            self._press_close()
            soon(lambda: not self.clerk.left(), 5)
            time.sleep(0.1)
            return {WORK[victim.probe.busy]}

    def restart_postgres(self, *, crash: bool) -> Hit:
        with self._amid_work():
            hit = self.site.work_in_flight()
            self.servers[0].stop(crash=crash)
        self.servers[0].start()
        return hit

    def kill_redis(self) -> Hit:
        with self._amid_work():
            hit = self.site.work_in_flight()
            self.servers[1].stop(crash=True)
        time.sleep(self.chance.uniform(0.1, 0.5))
        self.servers[1].start()
        return hit

    def empty_redis(self) -> Hit:
        with self._amid_work():
            self.servers[1].empty()
            return self.site.work_in_flight()

    def empty_folder(self) -> Hit:
        with self._aimed(self.site.named("worker"), self._point(), close=True):
            removed = 0
            for path in (self.site.home / "messages").glob("*.msg"):
                with suppress(FileNotFoundError):
                    path.unlink()
                    removed += 1
            return self.site.work_in_flight() if removed else None

    def outlast_timeout(self) -> Hit:
        """It counts only if Redis really takes the message back from the frozen worker."""
        point = self.chance.choice((FOLDED, WRITTEN))
        with (
            self._aimed(self.site.named("worker"), point, close=True) as victim,
            redis.Redis.from_url(self.servers[1].url()) as broker,
        ):

            def unanswered() -> set[Any]:
                found: Any = broker.zrange("unacked_index", 0, -1, withscores=True)
                return set(map(tuple, found))

            if victim is None or not (taken := unanswered()):
                return None
            victim.send(signal.SIGSTOP)
            self.let_staff_work()
            time.sleep(REDELIVERY_SECONDS)
            # A worker looks for overdue messages as it starts, and then only every 100 seconds.
            relief = Part(self.site, *victim.arguments)
            try:
                soon(lambda: relief.probe.ready or not relief.running)
                redelivered = soon(lambda: not taken & unanswered(), 3)
                soon(lambda: relief.probe.jobs, 0.5)
            finally:
                victim.send(signal.SIGCONT)
                relief.kill()
            return {WORK[victim.probe.busy]} if redelivered else None

    def fill_disk(self) -> Hit:
        """It counts only if some process then fails to write for lack of room."""
        site, room = self.site, self.chance.choice((0, 0, 4096, 16_384))
        if not site.servers:
            self._empty_sqlites_log()
        before = site.total("found_no_room")
        with ExitStack() as full:
            with self._amid_work(None if site.servers else WRITTEN):
                hit = site.work_in_flight()
                full.enter_context(
                    self._limited(room) if self.disk.refusal else self.disk.full(room)
                )
            if soon(lambda: site.total("found_no_room") > before, FULL_SECONDS):
                time.sleep(self.chance.uniform(0, 0.2))
        return hit if site.total("found_no_room") > before else None

    def _empty_sqlites_log(self) -> None:
        """SQLite writes over its old log, and would need no room for a long time."""
        database = sqlite3.connect(self.site.home / "faifa.sqlite3", timeout=0.3)
        with closing(database), suppress(sqlite3.OperationalError):
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    @contextmanager
    def _limited(self, room: int) -> Iterator[None]:
        """With no disk of our own: no process can write past some point of a file."""
        usual, parts = resource.getrlimit(resource.RLIMIT_FSIZE), self.site.alive()

        def limit(size: int) -> None:
            for part in (part for part in parts if part.running):
                with suppress(ProcessLookupError):
                    resource.prlimit(part.pid, resource.RLIMIT_FSIZE, (size, usual[1]))

        limit(room)
        yield
        limit(usual[0])
