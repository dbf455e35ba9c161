"""One throw-away installation, whose processes carry probes and come back when they end."""

import io
import json
import subprocess
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from tools.chaos.probe import DELIVERED, Probe
from tools.product import Process, Product
from tools.services import Postgres, Redis

INSIDE = [sys.executable, "-m", "tools.chaos.inside"]
REDELIVERY_SECONDS = 1
STAFF = (
    ("worker", "--queue", "close"),
    ("worker", "--queue", "prompt"),
    ("worker",),
    ("scheduler",),
    ("scheduler",),
)


class Part(Process):
    """A worker, a scheduler or `close_month`."""

    def __init__(self, site: "Site", *arguments: str, trap: int = 0) -> None:
        self.arguments, self.killed = arguments, False
        self.probe, env, log = site.prepare(arguments[0])
        self.probe.trap = trap
        super().__init__([*INSIDE, *arguments], env=env, log=log)
        site.processes.append(self)

    def kill(self) -> None:
        self.killed = True
        super().kill()


class Driver(Part):
    """See `driver`. It answers through a pipe, which a full disk leaves alone."""

    def __init__(self, site: "Site") -> None:
        self.arguments, self.killed = ("driver",), False
        self.probe, env, self.log = site.prepare("driver")
        with self.log.open("wb") as errors:
            self.popen = subprocess.Popen(
                [*INSIDE, "driver"],
                env=env,
                cwd=site.folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                bufsize=0,
                start_new_session=True,
            )
        self.pid = self.popen.pid
        assert self.popen.stdout
        self._answers = io.BufferedReader(self.popen.stdout)  # type: ignore[type-var]
        site.processes.append(self)

    def ask(self, act: dict[str, Any]) -> dict[str, Any]:
        assert self.popen.stdin
        with suppress(BrokenPipeError):
            self.popen.stdin.write(json.dumps(act).encode() + b"\n")
        line = self._answers.readline()
        return dict(json.loads(line)) if line.endswith(b"\n") else {"unavailable": "it has ended"}


class Site(Product):
    """`without` names the safeguard that a control run turns off."""

    def __init__(
        self,
        folder: Path,
        *,
        seed: int,
        chunk_size: int = 2000,
        servers: tuple[Postgres, Redis] | None = None,
        without: str = "",
    ) -> None:
        super().__init__(
            folder,
            database_url=servers[0].create_database() if servers else "",
            redis_url=servers[1].url() if servers else "",
            FAIFA_CHUNK_SIZE=str(chunk_size),
            FAIFA_REDELIVERY_SECONDS=str(REDELIVERY_SECONDS),
            CHAOS_SEED=str(seed),
            CHAOS_WITHOUT=without,
        )
        self.servers, self.post = servers, DELIVERED
        self.probes: list[Probe] = []  # of ended processes too
        self.staff: list[Part] = []
        self.fell_over: list[str] = []
        self._numbers = count()

    def prepare(self, name: str) -> tuple[Probe, dict[str, str], Path]:
        stem = self.folder / f"{next(self._numbers)}-{name}"
        probe = Probe.create(stem.with_suffix(".probe"))
        probe.post = self.post
        self.probes.append(probe)
        # On a full disk, Python could leave half a .pyc file in the source tree.
        extra = {"CHAOS_PROBE": f"{stem}.probe", "PYTHONDONTWRITEBYTECODE": "1"}
        return probe, self.env | extra, stem.with_suffix(".log")

    def set_post(self, post: int) -> None:
        self.post = post
        for probe in self.probes:
            probe.post = post

    def start_staff(self) -> None:
        self.staff = [Part(self, *arguments) for arguments in STAFF]

    def supervise(self) -> bool:
        """Start again what has ended, as a service manager would. True if all are at work."""
        for index, part in enumerate(self.staff):
            if not part.running:
                if part.probe.ready and not part.killed:
                    self.fell_over.append(f"{part.log.name}: {part.output[-300:]}")
                self.staff[index] = Part(self, *part.arguments)
        return all(part.probe.ready for part in self.staff)

    def named(self, name: str) -> list[Part]:
        return [part for part in self.staff if part.arguments[0] == name]

    def alive(self) -> list[Part]:
        return [each for each in self.processes if isinstance(each, Part) and each.running]

    def work_in_flight(self) -> bool:
        return any(part.probe.busy for part in self.alive())

    def total(self, counter: str) -> int:
        return sum(getattr(probe, counter) for probe in self.probes)
