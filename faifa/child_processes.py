"""Runs `faifa` commands as child processes that are restarted, and that end with their parent."""

import contextlib
import logging
import os
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from django.conf import settings

log = logging.getLogger(__name__)

LONGEST_PAUSE_SECONDS = 30


@contextlib.contextmanager
def kept_running(commands: Sequence[Sequence[str]]) -> Iterator[None]:
    """Keep each command running for the length of the block. Each must accept `--child`."""
    stopping = threading.Event()
    keepers = [
        threading.Thread(target=_keep, args=(command, stopping), daemon=True)
        for command in commands
    ]
    for keeper in keepers:
        keeper.start()
    try:
        yield
    finally:
        stopping.set()
        for keeper in keepers:
            keeper.join()


def end_with_parent() -> None:
    """In a child: exit when the parent's end of our input closes, as it does even on SIGKILL."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)  # a job is one transaction, and the sweep takes up an unfinished one

    threading.Thread(target=watch, daemon=True).start()
    # It advises an option that `serve` does not have.
    warnings.filterwarnings("ignore", message="(?s).*superuser privileges")


def _keep(command: Sequence[str], stopping: threading.Event) -> None:
    pause = 1
    while not stopping.is_set():
        started = time.monotonic()
        try:
            outcome: object = _run(command, stopping)
        except OSError as error:
            outcome = error
        if stopping.is_set():
            return
        if time.monotonic() - started > LONGEST_PAUSE_SECONDS:
            pause = 1
        log.warning("`%s` ended (%s); restarting in %s s", " ".join(command), outcome, pause)
        stopping.wait(pause)
        pause = min(2 * pause, LONGEST_PAUSE_SECONDS)


def _run(command: Sequence[str], stopping: threading.Event) -> int:
    with subprocess.Popen(
        [sys.executable, "-m", "faifa", *command, "--child"],
        cwd=Path(__file__).parent.parent,  # so that `-m` finds this very copy of Faifa
        env={**os.environ, "FAIFA_HOME": str(settings.FAIFA_HOME)},
        stdin=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for the parent alone
    ) as child:
        while child.poll() is None:
            if stopping.wait(0.2):
                child.kill()
                break
    return child.returncode
