"""Plays the script through the driver. Like a person, it tries again until it gets an answer."""

import time
from collections import deque
from datetime import date, datetime
from itertools import count
from threading import Thread
from typing import Any

from tools.bench.mix import columns_of, write
from tools.chaos.branch import Branch
from tools.chaos.script import FIRST_DAY, Act, Script
from tools.chaos.site import Driver, Site
from tools.lives import Row
from tools.product import BANGKOK

PATIENCE_SECONDS = 180
STATUS_AFTER = {"approve": "approved", "withdraw": "withdrawn"}


class Clerk:
    def __init__(self, site: Site, script: Script) -> None:
        self.site, self.today = site, FIRST_DAY
        self.driver, self.branch = Driver(site), Branch(self, script)
        self.waiting: deque[Act] = deque()  # the first is the one in hand
        self.accepted: dict[tuple[str, str, str], str] = {}  # each event's last known status
        self.batches: list[list[Row]] = []  # the files, as the cashiers got them
        self.skips: list[set[str]] = []  # for each jump of the clock, the work in flight
        self.acts = self.retries = 0
        self.failure: Exception | None = None
        self._files, self._at_work = count(), False

    def start(self) -> None:
        self._at_work = True
        self._thread = Thread(target=self._work, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """After this the thread starts no process, so that the site can end them all."""
        self._at_work = False
        self.driver.kill()
        self._thread.join()
        self.driver.hang_up()

    def _work(self) -> None:
        try:
            while self._at_work:
                if self.waiting:
                    self.play(self.waiting[0])
                    self.waiting.popleft()
                else:
                    time.sleep(0.01)
        except Exception as error:
            self.failure = error

    def left(self) -> int:
        if self.failure:
            raise self.failure
        return len(self.waiting)

    def play(self, act: Act) -> None:
        self.acts += 1
        match act["do"]:
            case "wait_for":
                self.move_clock(act["day"])
            case "load":
                self.load(act["kind"], act["rows"])
            case "submit":
                # The rules refuse a request that does not fit the facts that have come so far.
                # From a file it is stored all the same, so that every run ends with the same facts.
                if "refused" in self.answer(act):
                    self.load("requests", [act["row"]])
            case "approve" | "withdraw":
                self.refusal(**act)
                self.note(act["row"], STATUS_AFTER[act["do"]])
            case "branch":
                self.branch.play(act["step"])
            case "batch":
                if file := self.ask(**act):
                    self.batches.append(file)
            case _:
                self.ask(**act)

    def move_clock(self, day: date) -> None:
        if (day - self.today).days > 1:
            self.skips.append(self.site.work_in_flight())
        self.site.set_clock(datetime(day.year, day.month, day.day, 10, tzinfo=BANGKOK))
        self.today = day
        while self.ask("today") != str(day):
            time.sleep(0.05)

    def load(self, kind: str, rows: list[Row]) -> None:
        path = write(self.site.folder / f"{kind}-{next(self._files)}.csv", rows, columns_of(rows))
        self.ask("load", kind=kind, path=str(path))
        for row in rows if kind == "events" else ():
            self.note(row, "approved")

    def note(self, row: Row, status: str) -> None:
        self.accepted[row["account"], row["date"], row["type"]] = status

    def ask(self, do: str, **arguments: Any) -> Any:
        answer = self.answer({"do": do, **arguments})
        if "refused" in answer:
            raise RuntimeError(f"{do} {arguments} was refused: {answer['refused']}")
        return answer["done"]

    def refusal(self, do: str, *expected: str, **arguments: Any) -> str | None:
        """For a decision, which a try that got no answer may have made already."""
        code: str | None = self.answer({"do": do, **arguments}).get("refused")
        if code not in (None, "already_decided", *expected):
            raise RuntimeError(f"{do} {arguments} was refused: {code}")
        return code if code in expected else None

    def answer(self, act: Act) -> dict[str, Any]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while "unavailable" in (answer := self.driver.ask(act)):
            if time.monotonic() > deadline or not self._at_work:
                raise RuntimeError(f"{act} got no answer: {answer}\n{self.driver.output[-2000:]}")
            self.retries += 1
            if self.driver.running:
                time.sleep(0.1)
            elif self._at_work:
                if not self.driver.killed:
                    self.site.fell_over.append(f"driver: {self.driver.output[-300:]}")
                self.driver.hang_up()
                self.driver = Driver(self.site)
        if "crashed" in answer:
            raise RuntimeError(f"{act} crashed:\n{answer['crashed']}")
        return answer
