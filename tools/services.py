"""Throw-away PostgreSQL, PgBouncer and Redis on loopback, for tests, benchmarks and fault runs.

Each starts on entering a `with` block, and is stopped and erased on leaving it.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Self, TypeVar

LOOPBACK = "127.0.0.1"
T = TypeVar("T")


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return int(listener.getsockname()[1])


def wait_until(predicate: Callable[[], T], timeout: float = 60, what: str = "") -> T:
    """Return the first true value of `predicate`, or raise TimeoutError."""
    deadline = time.monotonic() + timeout
    while not (value := predicate()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what or predicate}")
        time.sleep(0.05)
    return value


class Server(ABC):
    def __init__(self) -> None:
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix=f"faifa-{type(self).__name__.lower()}-"))

    @abstractmethod
    def start(self) -> None:
        """Start, unless running, and wait until it answers. The port stays the same."""

    @abstractmethod
    def stop(self, *, crash: bool = False) -> None:
        """Stop, if running; with `crash`, without a chance to tidy up."""

    def restart(self, *, crash: bool = False) -> None:
        self.stop(crash=crash)
        self.start()

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop(crash=True)
        shutil.rmtree(self.folder, ignore_errors=True)


class Postgres(Server):
    """`durable=False` skips syncing to disk: right for tests, wrong for a benchmark."""

    def __init__(self, *, durable: bool = True, **settings: object) -> None:
        super().__init__()
        self.data = self.folder / "data"
        self.settings = {
            "port": self.port,
            "listen_addresses": LOOPBACK,
            "unix_socket_directories": "",
            "fsync": "on" if durable else "off",
            **settings,
        }

    @staticmethod
    def programs() -> Path | None:
        """The folder of PostgreSQL's programs, which Debian keeps off the PATH."""
        if on_path := shutil.which("initdb"):
            return Path(on_path).resolve().parent
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        return debian[-1].parent if debian else None

    def url(self, database: str = "postgres") -> str:
        return f"postgres://postgres@{LOOPBACK}:{self.port}/{database}"

    def create_database(self, name: str = "", *, template: str = "template1") -> str:
        """Make a database, and return its DATABASE_URL."""
        name = name or f"faifa_{uuid.uuid4().hex}"
        self._execute(f'CREATE DATABASE "{name}" TEMPLATE "{template}"')
        return self.url(name)

    def drop_database(self, name: str) -> None:
        self._execute(f'DROP DATABASE "{name}" WITH (FORCE)')

    def _execute(self, statement: str) -> None:
        import psycopg

        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(statement.encode())

    def start(self) -> None:
        if not self.data.exists():
            self._initialise()
        if not self._running():
            self._run("pg_ctl", "start", "--wait", "--log", str(self.folder / "log"))

    def stop(self, *, crash: bool = False) -> None:
        if self._running():
            self._run("pg_ctl", "stop", "--wait", "--mode", "immediate" if crash else "fast")

    def _running(self) -> bool:
        return (self.data / "postmaster.pid").exists()

    def _initialise(self) -> None:
        if os.geteuid() == 0:
            shutil.chown(self.folder, "postgres")
        # In the plain C locale, Thai letters are not letters to pg_trgm.
        locale = "C.UTF-8" if sys.platform == "linux" else "en_US.UTF-8"
        access = ["--username=postgres", "--auth=trust"]
        self._run("initdb", *access, "--encoding=UTF8", f"--locale={locale}", "--no-sync")
        with (self.data / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in self.settings.items())

    def _run(self, program: str, *arguments: str) -> None:
        if (programs := self.programs()) is None:
            raise RuntimeError("PostgreSQL is not installed (Debian: apt-get install postgresql)")
        command = [str(programs / program), "--pgdata", str(self.data), *arguments]
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            runuser = shutil.which("runuser") or "/usr/sbin/runuser"
            command = [runuser, "-u", "postgres", "--", *command]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            log = self.folder / "log"
            raise RuntimeError(f"{program}: {done.stderr}{log.read_text() if log.exists() else ''}")


class ChildServer(Server):
    """A server that stays in the foreground, as a child of this process."""

    _process: subprocess.Popen[bytes] | None = None

    @abstractmethod
    def _command(self) -> list[str]: ...

    def start(self) -> None:
        if self._process and self._process.poll() is None:
            return
        self._process = subprocess.Popen(
            self._command(), cwd=self.folder, stdout=subprocess.DEVNULL
        )
        wait_until(self._listening, what=f"{type(self).__name__} to start")

    def stop(self, *, crash: bool = False) -> None:
        if self._process:
            (self._process.kill if crash else self._process.terminate)()
            self._process.wait()

    def _listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0


class PgBouncer(ChildServer):
    """In transaction mode, in front of all the databases of `postgres`."""

    def __init__(self, postgres: Postgres, **settings: object) -> None:
        super().__init__()
        self.postgres = postgres
        self.settings = {
            "listen_addr": LOOPBACK,
            "listen_port": self.port,
            "unix_socket_dir": "",
            "auth_type": "any",
            "pool_mode": "transaction",
            "logfile": "log",
            **settings,
        }

    @staticmethod
    def program() -> str | None:
        return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")

    def url(self, direct_url: str) -> str:
        """The way through the pooler to the same database."""
        return direct_url.replace(f":{self.postgres.port}/", f":{self.port}/")

    def _command(self) -> list[str]:
        if (program := self.program()) is None:
            raise RuntimeError("PgBouncer is not installed (Debian: apt-get install pgbouncer)")
        lines = ["[databases]", f"* = host={LOOPBACK} port={self.postgres.port} user=postgres"]
        lines += ["[pgbouncer]", *(f"{name} = {value}" for name, value in self.settings.items())]
        if os.geteuid() == 0:  # PgBouncer refuses to run as root
            shutil.chown(self.folder, "postgres")
            lines.append("user = postgres")
        (self.folder / "pgbouncer.ini").write_text("\n".join(lines))
        return [program, "--quiet", "pgbouncer.ini"]


class Redis(ChildServer):
    """It keeps nothing on disk, so a restart empties it."""

    @staticmethod
    def program() -> str | None:
        return shutil.which("redis-server")

    def url(self) -> str:
        return f"redis://{LOOPBACK}:{self.port}/0"

    def empty(self) -> None:
        import redis

        with redis.Redis(LOOPBACK, self.port) as client:
            client.flushall()

    def _command(self) -> list[str]:
        if (program := self.program()) is None:
            raise RuntimeError("Redis is not installed (Debian: apt-get install redis-server)")
        return [program, "--bind", LOOPBACK, "--port", str(self.port), "--save", ""]
