"""Runs the real `faifa` command, workers, beat and server, with their own data and clock."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

import time_machine

from tools.services import wait_until

ROOT = Path(__file__).resolve().parent.parent
BANGKOK = ZoneInfo("Asia/Bangkok")
FIXED_NOW = datetime(2026, 12, 24, 10, tzinfo=BANGKOK)
# The variables that would point Faifa at the developer's own data and servers.
PRODUCT_VARIABLES = re.compile(r"FAIFA_(?!TEST_)|DATABASE_URL$|REDIS_URL$|CELERY_")


class Process:
    """A command in the background, in a process group of its own."""

    def __init__(self, command: list[str], *, env: dict[str, str], log: Path) -> None:
        self.log = log
        with log.open("wb") as output:
            self.popen = subprocess.Popen(
                command,
                env=env,
                cwd=log.parent,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.pid = self.popen.pid

    @property
    def running(self) -> bool:
        return self.popen.poll() is None

    @property
    def output(self) -> str:
        return self.log.read_text("utf-8", errors="replace")

    def wait(self, timeout: float = 120) -> int:
        return self.popen.wait(timeout)

    def wait_for_output(self, pattern: str) -> str:
        wait_until(lambda: re.search(pattern, self.output) or not self.running, what=pattern)
        if not (found := re.search(pattern, self.output)):
            raise RuntimeError(f"it ended without printing {pattern}:\n{self.output}")
        return found[0]

    def stop(self) -> int:
        """Ask it to finish (SIGTERM), and return its exit status."""
        self.popen.terminate()
        return self.wait()

    def kill(self) -> None:
        """SIGKILL for it and the processes that it forked."""
        if self.running:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        self.wait()


class Product:
    """One installation of Faifa in `folder`. Leaving its `with` block ends what it started.

    The clock ticks on from `now`, and Faifa is told to trust it; None leaves the real one.
    Keywords in capitals are environment variables: here for all commands, in a method for one.
    """

    def __init__(
        self,
        folder: Path,
        *,
        database_url: str = "",
        redis_url: str = "",
        now: datetime | None = FIXED_NOW,
        **variables: str,
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.home = folder, folder / "home"
        self.processes: list[Process] = []
        self.env = {
            **{name: value for name, value in os.environ.items() if not _is_ours(name)},
            "FAIFA_HOME": str(self.home),
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_url,
            "FAIFA_SWEEP_SECONDS": "1",
            "PYTHONPATH": str(ROOT),
            "PYTHONUNBUFFERED": "1",
            "PYTHONDONTWRITEBYTECODE": "",  # or each process would compile the source anew
            **variables,
        }
        if now is not None:
            self.env.setdefault("FAIFA_TRUST_CLOCK", "yes")
            self.env["FAIFA_TEST_CLOCK"] = str(folder / "clock")
            self.env["PYTHONPATH"] += os.pathsep + str(ROOT / "tools" / "clock")
            self.set_clock(now)

    def set_clock(self, now: datetime) -> None:
        """Move the clock of all its processes, running ones too."""
        escape = time_machine.escape_hatch
        real = escape.time.time() if escape.is_travelling() else time.time()
        draft = self.folder / "clock.draft"
        draft.write_text(str(now.timestamp() - real))
        draft.replace(self.env["FAIFA_TEST_CLOCK"])
        if any(process.running for process in self.processes):
            time.sleep(0.3)  # they look at the file twenty times a second

    def command(self, *arguments: object) -> list[str]:
        return [sys.executable, "-m", "faifa", *map(str, arguments)]

    def run(
        self, *arguments: object, check: bool = True, timeout: float | None = 600, **variables: Any
    ) -> subprocess.CompletedProcess[str]:
        """Run `faifa ARGUMENTS` to its end. With `check`, a failure raises with its output."""
        done = subprocess.run(
            self.command(*arguments),
            env={**self.env, **variables},
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=timeout,
        )
        if check and done.returncode:
            raise RuntimeError(f"{arguments} exited {done.returncode}:\n{done.stdout}{done.stderr}")
        return done

    def python(self, code: str, **variables: Any) -> str:
        """Run code in the product's Django shell, and return what it printed."""
        return self.run("shell", "--no-imports", "-c", code, **variables).stdout.strip()

    def start(self, *arguments: object, **variables: str) -> Process:
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        process = Process(self.command(*arguments), env={**self.env, **variables}, log=log)
        self.processes.append(process)
        return process

    def worker(self, queue: str = "", *, concurrency: int = 1, **variables: str) -> Process:
        only = ["--queue", queue] if queue else []
        return self.start("worker", *only, "--concurrency", concurrency, **variables)

    def scheduler(self, **variables: str) -> Process:
        return self.start("scheduler", **variables)

    def serve(self, **variables: str) -> Process:
        """Start the server on a free port, and wait for it. Its address is then `self.url`."""
        process = self.start("serve", "--port", 0, **variables)
        self.url = process.wait_for_output(r"http://[\d.]+:\d+(?=/)")
        return process

    def logs(self) -> str:
        return "\n".join(f"--- {each.log.name}\n{each.output}" for each in self.processes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for process in self.processes:
            process.kill()


def _is_ours(name: str) -> bool:
    return bool(PRODUCT_VARIABLES.match(name)) or name.startswith("DJANGO_")
