"""Runs tests as plain calls, since most take less time than pytest would need to start one."""

import signal
import sys
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from types import FrameType
from typing import Any

import pytest

from tools.mutation.mutants import Line, Mutant, forget_cached


class Endless(BaseException):
    """No `except Exception` in the code under test can swallow it."""


@dataclass(frozen=True)
class Test:
    name: str
    run: Callable[[], object]
    seconds: float  # of CPU
    lines: frozenset[Line]

    def fails(self) -> bool:
        # The limit is on CPU time, so that a busy machine kills no mutant.
        signal.signal(signal.SIGPROF, _give_up)
        signal.setitimer(signal.ITIMER_PROF, 1 + 3 * self.seconds)
        try:
            self.run()
        except (Exception, Endless, pytest.fail.Exception):
            return True
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        return False


def _give_up(_signal: int, _frame: object) -> None:
    raise Endless


def call_of(item: Any) -> Callable[[], object] | None:
    """A collected test as a plain call, unless it needs a fixture."""
    given = item.callspec.params if hasattr(item, "callspec") else {}
    code = item.function.__code__
    if item.get_closest_marker("database") or {*code.co_varnames[: code.co_argcount]} - {*given}:
        return None
    return partial(item.function, **given)


def measured(name: str, run: Callable[[], object], paths: Collection[str]) -> Test:
    """Raises if the test fails on the rules as they are."""
    lines = set()

    def note(frame: FrameType, event: str, _argument: object) -> Any:
        if event == "call" and frame.f_code.co_filename not in paths:
            return None
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return note

    forget_cached()
    started = time.process_time()
    sys.settrace(note)
    try:
        run()
    finally:
        sys.settrace(None)
    return Test(name, run, time.process_time() - started, frozenset(lines))


def killer_of(mutant: Mutant, tests: Sequence[Test]) -> str | None:
    """The first of the tests that fails with the mutant. It must pass again without it."""
    with mutant.in_place():
        killer = next((test for test in tests if test.fails()), None)
    if killer and killer.fails():
        raise RuntimeError(f"{killer.name} still fails after {mutant.name}")
    return killer.name if killer else None
