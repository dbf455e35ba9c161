"""A few numbers that the run shares with one process, to aim a fault and to count what hit.

They are a file mapped into memory, which can be read after a SIGKILL and written on a full disk.
"""

import ctypes
import mmap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

# Where a process can be made to wait for its fault.
ANYWHERE, FOLDED, WRITTEN, COMMITTED = range(4)
# What happens to the messages that it sends.
DELIVERED, SOME_MISHANDLED, ALL_LOST = range(3)
# What it can be in the middle of. `Probe.busy` is a place here.
WORK = ("", "billing", "request or file", "payment", "refund", "warnings and list", "crew's result")
BILLING, REQUEST, PAYMENT, REFUND, WARNINGS, CREW = range(1, len(WORK))
# Of a message that starts a job, and of the sweep's own: its call and its heartbeat.
MISHAPS = [
    f"{of} message {how}" for of in ("job's", "sweep's") for how in ("lost", "delayed", "doubled")
]
COUNTERS = ("sweeps", "jobs", "found_no_room", *MISHAPS)


class Probe(ctypes.Structure):
    busy: int
    _fields_ = [
        (name, ctypes.c_int32)
        for name in (
            *("trap", "only", "post"),  # the run sets these, and the process sets the others
            *("ready", "busy", "caught", *COUNTERS),
        )
    ]

    @classmethod
    def create(cls, path: Path) -> Self:
        path.write_bytes(bytes(ctypes.sizeof(cls)))
        return cls.open(path)

    @classmethod
    def open(cls, path: Path) -> Self:
        with path.open("r+b") as file:
            return cls.from_buffer(mmap.mmap(file.fileno(), 0))

    def count(self, counter: str) -> None:
        setattr(self, counter, getattr(self, counter) + 1)

    def reach(self, point: int) -> None:
        """In the process: stay here for as long as the run wants. `only` is a kind of work."""
        while self.busy and self.trap == point and self.only in (0, self.busy):
            self.caught = True
            time.sleep(0.01)
        self.caught = False

    @contextmanager
    def working(self, work: int) -> Iterator[None]:
        """In the process: a fault that comes now hits work in flight."""
        outer = self.busy
        self.busy = outer or work
        try:
            yield
        finally:
            self.busy = outer
