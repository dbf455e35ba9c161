"""One throw-away installation, whose processes carry probes and come back when they end."""

import json
import os
import signal
import socket
import subprocess
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from tools.chaos.nursery import Child, Nursery
from tools.chaos.probe import COUNTERS, DELIVERED, WORK, Probe
from tools.product import Product
from tools.services import Postgres, Redis

REDELIVERY_SECONDS = 1
STAFF = (
    ("worker", "--queue", "close"),
    ("worker", "--queue", "prompt"),
    ("worker",),
    ("scheduler",),
    ("scheduler",),
)


class Part(Child):
    """A worker, a scheduler or a command. `talk` is its input and output, if not its log."""

    def __init__(
        self, site: "Site", *arguments: str, trap: int = 0, only: int = 0, talk: int = 0
    ) -> None:
        self.arguments, self.killed = arguments, False
        self.log = site.folder / f"{next(site.numbers)}-{arguments[0]}.log"
        self.probe = Probe.create(path := self.log.with_suffix(".probe"))
        self.probe.trap, self.probe.only, self.probe.post = trap, only, site.post
        with self.log.open("wb") as log, Path(os.devnull).open("rb") as nothing:
            streams = [talk or nothing.fileno(), talk or log.fileno(), log.fileno()]
            super().__init__(site.nursery, {"arguments": arguments, "probe": str(path)}, streams)
        site.parts.append(self)

    @property
    def output(self) -> str:
        return self.log.read_text("utf-8", errors="replace")

    def kill(self) -> None:
        self.killed = True
        self.send(signal.SIGKILL)
        self.wait()


class Driver(Part):
    """See `driver`. It answers through a socket, which a full disk leaves alone."""

    def __init__(self, site: "Site") -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            super().__init__(site, "driver", talk=theirs.fileno())
            self._line = ours.makefile("rwb", buffering=0)

    def ask(self, act: dict[str, Any]) -> dict[str, Any]:
        answer = b""
        with suppress(ConnectionError):
            self._line.write(json.dumps(act).encode() + b"\n")
            while not answer.endswith(b"\n") and (more := self._line.read(65_536)):
                answer += more
        return dict(json.loads(answer)) if answer.endswith(b"\n") else {"unavailable": "it ended"}

    def hang_up(self) -> None:
        self._line.close()


class Site(Product):
    """`without` names the safeguard that a control run turns off."""

    def __init__(
        self,
        folder: Path,
        *,
        seed: int,
        chunk_size: int = 2000,
        sweep_seconds: int = 1,
        servers: tuple[Postgres, Redis] | None = None,
        without: str = "",
    ) -> None:
        super().__init__(
            folder,
            database_url=servers[0].create_database() if servers else "",
            redis_url=servers[1].url() if servers else "",
            FAIFA_CHUNK_SIZE=str(chunk_size),
            FAIFA_SWEEP_SECONDS=str(sweep_seconds),
            FAIFA_REDELIVERY_SECONDS=str(REDELIVERY_SECONDS),
            CHAOS_SEED=str(seed),
            CHAOS_WITHOUT=without,
        )
        self.servers, self.post, self.numbers = servers, DELIVERED, count()
        self.parts: list[Part] = []
        self.staff: list[Part] = []
        self.fell_over: list[str] = []
        self._of_ended: Counter[str] = Counter()
        self._nursery: Nursery | None = None

    @property
    def nursery(self) -> Nursery:
        if self._nursery is None:
            log = self.folder / "nursery.log"
            self._nursery = Nursery("tools.chaos.inside", env=self.env, log=log)
        return self._nursery

    def __exit__(self, *exception: object) -> None:
        if self._nursery:
            self._nursery.close()

    def forked(self, *arguments: object, check: bool = True) -> subprocess.CompletedProcess[str]:
        """As `run`, without the time that Faifa takes to load."""
        printed = self.folder / "printed"
        with printed.open("w+b") as output:
            part = Part(self, *map(str, arguments), talk=output.fileno())
        if (status := part.wait()) is None or (status and check):
            raise RuntimeError(f"{arguments} exited {status}:\n{part.output}")
        return subprocess.CompletedProcess(
            part.arguments, status, printed.read_text("utf-8"), part.output
        )

    def set_post(self, post: int) -> None:
        self.post = post
        for part in self.alive():
            part.probe.post = post

    def start_staff(self) -> None:
        self.staff = [Part(self, *arguments) for arguments in STAFF]

    def keep_database_up(self) -> None:
        """PostgreSQL shuts down if its disk is too full for it to recover."""
        if self.servers:
            self.servers[0].start()

    def supervise(self) -> bool:
        """Start again what has ended, as a service manager would. True if all are at work."""
        self.keep_database_up()
        for index, part in enumerate(self.staff):
            if not part.running:
                if part.probe.ready and not part.killed:
                    self.fell_over.append(f"{part.log.name}: {part.output[-300:]}")
                self.staff[index] = Part(self, *part.arguments)
        for part in [part for part in self.parts if part.status is not None]:
            self._of_ended.update({name: getattr(part.probe, name) for name in COUNTERS})
            self.parts.remove(part)
        return all(part.probe.ready for part in self.staff)

    def named(self, name: str) -> list[Part]:
        return [part for part in self.staff if part.arguments[0] == name]

    def alive(self) -> list[Part]:
        return [part for part in self.parts[:] if part.running]

    def work_in_flight(self) -> set[str]:
        busy = [(part, part.probe.busy) for part in self.parts[:]]
        return {WORK[work] for part, work in busy if work and part.running}

    def total(self, counter: str) -> int:
        return self._of_ended[counter] + sum(getattr(part.probe, counter) for part in self.parts[:])
