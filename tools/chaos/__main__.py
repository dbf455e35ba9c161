"""Bill, take money and cut off while things break, and check the result. See docs/faults.md."""

import argparse
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from tools.chaos.run import MODES, SAFEGUARDS, Outcome, fault_run, is_hard
from tools.chaos.script import Script
from tools.snapshots import run_or_copy

ONE_HARD_IN = 5


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="the first (default: 1)")
    parser.add_argument(
        "--faults",
        type=int,
        default=10_000,
        help="go on with further seeds until there are so many, a fifth of them hard "
        "(default: 10000; 0 for one seed)",
    )
    parser.add_argument("--at-once", type=int, default=6, help="runs side by side (default: 6)")
    parser.add_argument(
        "--mode", choices=MODES, help="full is PostgreSQL and Redis (default: both)"
    )
    parser.add_argument("--accounts", type=int, default=30)
    parser.add_argument("--months", type=int, default=4)
    parser.add_argument(
        "--rounds", type=int, default=6, help="of about 35 faults; 0 for one of each (default: 6)"
    )
    parser.add_argument(
        "--without", choices=SAFEGUARDS, default="", help="a control run, which must fail"
    )
    return parser.parse_args()


def hard_faults(outcome: Outcome) -> int:
    return sum(times for fault, times in outcome.injected.items() if is_hard(fault))


def show(title: str, outcome: Outcome) -> None:
    print(f"\n{title:<44}{'injected':>9}{'in flight':>11}")
    for fault, times in sorted(outcome.injected.items()):
        print(f"  {fault:<42}{times:>9}{outcome.in_flight[fault]:>11}")
    print(f"  {'all':<42}{outcome.injected.total():>9}{outcome.in_flight.total():>11}")
    print(f"  {'hard':<42}{hard_faults(outcome):>9}")
    hit = {f"hard faults that hit {work}": times for work, times in outcome.hit.items()}
    for name, figure in sorted({**hit, **outcome.figures}.items()):
        print(f"  {name:<42}{figure:>9}")
    for note in outcome.notes[:1]:
        print(f"  {note}")


def one_run(
    chosen: argparse.Namespace, folder: Path, which: tuple[int, str]
) -> tuple[str, Outcome]:
    (seed, mode), started = which, time.monotonic()
    script = Script(seed=seed, accounts=chosen.accounts, months=chosen.months)
    how: dict[str, Any] = {"mode": mode, "rounds": chosen.rounds, "without": chosen.without}
    try:
        outcome = fault_run(
            script, folder / f"{mode}-{seed}", run=partial(run_or_copy, folder), **how
        )
    except Exception:  # the other runs go on
        outcome = Outcome(problems=[traceback.format_exc()])
    counts = f"{outcome.injected.total()} faults, {hard_faults(outcome)} of them hard"
    title = f"Seed {seed}, {mode}: {counts}, in {time.monotonic() - started:.0f} s"
    print(title, *(f"  WRONG {problem}" for problem in outcome.problems), sep="\n", flush=True)
    return mode, outcome


def runs(
    chosen: argparse.Namespace, folder: Path, modes: list[str]
) -> Iterator[tuple[str, Outcome]]:
    """Side by side, until those that have started should reach the goal, or one has failed."""
    coming = ((seed, mode) for seed in count(chosen.seed) for mode in modes)
    results: SimpleQueue[tuple[str, Outcome]] = SimpleQueue()
    so_far, started, ended = Outcome(), 0, 0

    def needs_another() -> bool:
        if started < len(modes) or not ended:
            return started < len(modes) or chosen.faults > 0
        reached = min(so_far.injected.total(), ONE_HARD_IN * hard_faults(so_far))
        return not so_far.problems and reached * started / ended < chosen.faults

    # In a group of its own, each run is interrupted once, by the pool, and can then tidy up.
    with multiprocessing.get_context("fork").Pool(chosen.at_once, os.setpgrp) as pool:
        while needs_another() or ended < started:
            if needs_another() and started - ended < chosen.at_once:
                pool.apply_async(one_run, (chosen, folder, next(coming)), callback=results.put)
                started += 1
            else:
                mode, outcome = results.get()
                so_far.add(outcome)
                ended += 1
                yield mode, outcome
        pool.close()
        pool.join()


def main() -> int:
    chosen = options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    folder = Path(tempfile.mkdtemp(prefix="faifa-chaos-"))
    print(f"Data and logs are in {folder}, and stay if it fails.", flush=True)
    totals, whole = (
        {mode: Outcome() for mode in ([chosen.mode] if chosen.mode else MODES)},
        Outcome(),
    )
    for mode, outcome in runs(chosen, folder, list(totals)):
        totals[mode].add(outcome)
    for mode, outcome in totals.items():
        show(mode, outcome)
        whole.add(outcome)
    faults = f"{whole.injected.total()} faults, {hard_faults(whole)} of them hard"
    if whole.problems:
        print(f"FAILED after {faults}" + (", as a control must." if chosen.without else "."))
        return 1
    print(f"Passed: {faults}, and nothing lost or doubled.")
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
