"""The demo's past: acts that are put down for a day, and then done in the order of their days."""

import heapq
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import count
from typing import Any


class Diary:
    def __init__(self, today: date) -> None:
        self.today = today
        self._acts: list[tuple[date, int, Callable[[], object]]] = []
        self._turns = count()

    def note(self, day: date, act: Callable[..., object], *arguments: Any, **named: Any) -> None:
        """The act is given its day as `today`. One whose day has not come is left out."""
        if day <= self.today:
            call: Callable[[], object] = partial(act, *arguments, **named, today=day)
            heapq.heappush(self._acts, (day, next(self._turns), call))

    def live(self) -> None:
        """An act may note further ones, for its own day or a later one."""
        while self._acts:
            heapq.heappop(self._acts)[2]()
