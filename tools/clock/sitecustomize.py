"""Sets the clock of every Python process that has this folder on its PYTHONPATH.

The file named by FAIFA_TEST_CLOCK holds the seconds to add to the real time, and may change
while the process runs. So the product needs no hook for tests.
"""

import contextlib
import os
import threading
import time
from pathlib import Path

import time_machine

CLOCK_FILE = Path(os.environ["FAIFA_TEST_CLOCK"])
_offset = float(CLOCK_FILE.read_text())
_traveller = time_machine.travel(time.time() + _offset, tick=True).start()
time.time()  # the ticking starts at the first reading
_shifting = threading.Lock()  # a fork must not come between a shift and the note of it


def _catch_up() -> None:
    global _offset
    with _shifting, contextlib.suppress(OSError):
        if (offset := float(CLOCK_FILE.read_text())) != _offset:
            _traveller.shift(offset - _offset)
            _offset = offset


def _follow() -> None:
    while True:
        time.sleep(0.05)
        _catch_up()


def _start_following() -> None:
    _shifting.release()
    _catch_up()
    threading.Thread(target=_follow, daemon=True).start()


_shifting.acquire()
_start_following()
os.register_at_fork(
    before=_shifting.acquire, after_in_parent=_shifting.release, after_in_child=_start_following
)
