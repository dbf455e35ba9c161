"""Starts processes cheaply: one parent imports Faifa once, and forks each of them.

The parent opens no connection. A child runs the real entry point, and is a process like any other.
"""

import gc
import json
import os
import select
import signal
import socket
import subprocess
import sys
from pathlib import Path
from threading import Lock
from typing import Any

LONGEST_REQUEST = 65_536
STREAMS = 3  # input, output and errors


class Nursery:
    """The run's end. `module` is a program that imports what it needs, and then calls `serve`."""

    def __init__(self, module: str, *, env: dict[str, str], log: Path) -> None:
        self._line, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._lock, self._log = Lock(), log
        with theirs, log.open("wb") as output:
            self._popen = subprocess.Popen(
                [sys.executable, "-m", module],
                env=env,
                cwd=log.parent,
                stdin=theirs.fileno(),
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def ask(self, request: dict[str, Any], streams: list[int]) -> int:
        with self._lock:
            socket.send_fds(self._line, [json.dumps(request).encode()], streams)
            if not (answer := self._line.recv(LONGEST_REQUEST)):
                raise RuntimeError(f"the nursery has ended:\n{self._log.read_text()}")
        return int(answer)

    def close(self) -> None:
        """It kills the children that are left, as it also does if the run itself is killed."""
        self._line.close()
        self._popen.wait()


class Child:
    """It is reaped only when `running` sees its end, so until then its id cannot be another's."""

    def __init__(self, nursery: Nursery, request: dict[str, Any], streams: list[int]) -> None:
        self._nursery, self._lock = nursery, Lock()
        self.pid = nursery.ask(request, streams)
        self.status: int | None = None
        self._handle = os.pidfd_open(self.pid)

    @property
    def running(self) -> bool:
        return self.wait(0) is None

    def wait(self, seconds: float = 600) -> int | None:
        with self._lock:
            if self.status is None and select.select([self._handle], [], [], seconds)[0]:
                self.status = self._nursery.ask({"reap": self.pid}, [])
                os.close(self._handle)
        return self.status

    def send(self, number: signal.Signals) -> None:
        with self._lock:
            if self.status is None:
                signal.pidfd_send_signal(self._handle, number)


def serve() -> dict[str, Any]:
    """The parent's end. It returns only in a child, with that child's request."""
    gc.freeze()  # or each child's collector would touch, and so copy, all the parent's memory
    line, children = socket.socket(fileno=os.dup(0)), set[int]()
    try:
        while (received := socket.recv_fds(line, LONGEST_REQUEST, STREAMS))[0]:
            request, streams = dict(json.loads(received[0])), received[1]
            if "reap" in request:
                children.remove(request["reap"])
                answer = os.waitstatus_to_exitcode(os.waitpid(request["reap"], 0)[1])
            elif answer := os.fork():
                children.add(answer)
            else:
                children.clear()
                os.setsid()
                for number, stream in enumerate(streams):
                    os.dup2(stream, number)
                    os.close(stream)
                return request
            for stream in streams:
                os.close(stream)
            line.send(str(answer).encode())
    finally:
        line.close()
        for child in children:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    sys.exit()
