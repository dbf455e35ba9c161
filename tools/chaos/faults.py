"""The faults. Each returns whether it hit work in flight, or None if it could not be injected."""

import os
import random
import resource
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import redis

from formats.months import Month
from tools.chaos.clerk import Clerk
from tools.chaos.probe import ANYWHERE, COMMITTED, FOLDED, WRITTEN
from tools.chaos.script import Act, Script
from tools.chaos.site import REDELIVERY_SECONDS, Part, Site
from tools.lives import FIRST_MONTH
from tools.services import Postgres, Redis

Hit = bool | None
AIM_SECONDS = 0.5  # how long to wait for a job, once all are at work and the clerk has finished
LONGEST_WAIT_SECONDS = 30


def soon(predicate: Callable[[], object], seconds: float = LONGEST_WAIT_SECONDS) -> bool:
    deadline = time.monotonic() + seconds
    while not predicate():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.004)
    return True


class Faults:
    def __init__(self, site: Site, clerk: Clerk, script: Script) -> None:
        self.site, self.clerk, self.script = site, clerk, script
        self.chance = random.Random(script.seed)
        self.due: list[Act] = []  # the acts that go with the next fault

    def deck(self) -> dict[str, tuple[Callable[[], Hit], int]]:
        """Each fault of this mode, with its weight."""
        both = {
            "worker killed": (self.kill_worker, 8),
            "close_month killed": (self.kill_close_month, 2),
            "scheduler killed": (self.kill_scheduler, 1),
            "web process killed": (self.kill_driver, 2),
            "job stalled between reading and writing": (self.stall_job, 8),
        }
        if not self.site.servers:
            return both | {
                "disk full": (self.fill_disk, 8),
                "message folder emptied": (self.empty_folder, 3),
            }
        return both | {
            "PostgreSQL crashed": (lambda: self.restart_postgres(crash=True), 2),
            "PostgreSQL restarted": (lambda: self.restart_postgres(crash=False), 2),
            "Redis killed": (self.kill_redis, 1),
            "Redis emptied": (self.empty_redis, 4),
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

    @contextmanager
    def _aimed(
        self, parts: list[Part], point: int, *, close: bool = False
    ) -> Iterator[Part | None]:
        """Gives the first of `parts` whose work reaches `point`. It waits there for the fault."""

        def reached() -> list[Part]:
            return [p for p in parts if (p.probe.caught if point else p.probe.busy)]

        def nothing_coming() -> bool:
            starting = any(part.running and not part.probe.ready for part in parts)
            return not (starting or self.clerk.left() or self.site.work_in_flight())

        for part in parts:
            part.probe.trap = point
        if self.chance.random() < 0.25 or close or not self.due:
            self._press_close()
        if not close:
            self.let_staff_work()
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

    def _amid_work(self) -> Any:
        """For a fault that hits everybody: one worker, or the web process, is caught at work."""
        web = self.chance.random() < 0.3
        parts = [self.clerk.driver] if web else self.site.named("worker")
        return self._aimed([*parts], self._point())

    def _kill(self, part: Part) -> Hit:
        if not part.running:
            return None
        part.kill()
        return bool(part.probe.busy) if part.popen.returncode == -signal.SIGKILL else None

    def kill_worker(self) -> Hit:
        with self._aimed(self.site.named("worker"), self._point()) as victim:
            return self._kill(victim) if victim else None

    def kill_driver(self) -> Hit:
        point = self.chance.choice((ANYWHERE, WRITTEN, COMMITTED, COMMITTED))
        with self._aimed([self.clerk.driver], point) as victim:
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

    def stall_job(self) -> Hit:
        """News, and another close, overtake a job that has read its accounts."""
        with self._aimed(self.site.named("worker"), FOLDED, close=True) as victim:
            if victim is None:
                return None
            self.let_staff_work()
            self._press_close()
            soon(lambda: not self.clerk.left(), 5)
            time.sleep(0.1)
            return True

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
        time.sleep(self.chance.uniform(0.1, 1))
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
            os.kill(victim.pid, signal.SIGSTOP)
            self.let_staff_work()
            time.sleep(REDELIVERY_SECONDS)
            # A worker looks for overdue messages as it starts, and then only every 100 seconds.
            relief = Part(self.site, *victim.arguments)
            try:
                soon(lambda: relief.probe.ready or not relief.running)
                redelivered = soon(lambda: not taken & unanswered(), 3)
                soon(lambda: relief.probe.jobs, 0.5)
            finally:
                os.kill(victim.pid, signal.SIGCONT)
                relief.kill()
            return True if redelivered else None

    def fill_disk(self) -> Hit:
        """No process can write past some point of a file, so a write fails or is cut short."""
        room = self.chance.choice((0, 300, 4096, 50_000))
        unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)

        def limit(parts: list[Part], size: int) -> None:
            for part in parts:
                with suppress(ProcessLookupError):
                    resource.prlimit(part.pid, resource.RLIMIT_FSIZE, (size, unlimited[1]))

        with self._amid_work():
            hit, parts = self.site.work_in_flight(), self.site.alive()
            limit(parts, room)
        time.sleep(self.chance.uniform(0.1, 0.4))
        limit([part for part in parts if part.running], unlimited[0])
        return hit
