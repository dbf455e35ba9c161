import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.install_check import installing, main_job
from tools.services import Postgres, Redis

WAYS = {"wheel": installing.from_wheel, "git URL": installing.from_git}


def check(way: str, install: Callable[[Path], Path]) -> None:
    started = time.monotonic()
    with (
        tempfile.TemporaryDirectory(prefix="faifa-install-") as name,
        Postgres(durable=False) as postgres,
        Redis() as redis,
    ):
        programs = install(Path(name))
        print(f"{time.monotonic() - started:4.0f} s  {way}: installed", flush=True)
        stacks = {
            "SQLite": {},
            "PostgreSQL and Redis": {
                "database_url": postgres.create_database(),
                "redis_url": redis.url(),
            },
        }
        for stack, urls in stacks.items():
            with main_job.Installed(programs, Path(name) / stack, **urls) as product:
                try:
                    bills = main_job.run(product)
                except Exception as error:
                    error.add_note(f"From the {way}, on {stack}:\n{product.logs()}")
                    raise
            took = time.monotonic() - started
            print(f"{took:4.0f} s  {way}, {stack}: {bills} bills as expected", flush=True)


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        list(pool.map(check, WAYS, WAYS.values()))
