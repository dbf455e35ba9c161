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
from functools import partial
from itertools import product
from pathlib import Path

from tools.chaos.run import MODES, SAFEGUARDS, Outcome, fault_run, is_hard
from tools.chaos.script import Script
from tools.snapshots import run_or_copy


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="the first (default: 1)")
    parser.add_argument("--seeds", type=int, default=4, help="a run for each, in each mode")
    parser.add_argument("--at-once", type=int, default=4, help="runs side by side (default: 4)")
    parser.add_argument(
        "--mode", choices=MODES, help="full is PostgreSQL and Redis (default: both)"
    )
    parser.add_argument("--accounts", type=int, default=60)
    parser.add_argument("--months", type=int, default=8)
    parser.add_argument(
        "--rounds", type=int, default=9, help="of about 35 faults; 0 for one of each (default: 9)"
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
    how = {"mode": mode, "rounds": chosen.rounds, "without": chosen.without}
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


def main() -> int:
    chosen = options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    folder = Path(tempfile.mkdtemp(prefix="faifa-chaos-"))
    print(f"Data and logs are in {folder}, and stay if it fails.", flush=True)
    totals = {mode: Outcome() for mode in ([chosen.mode] if chosen.mode else MODES)}
    runs = product(range(chosen.seed, chosen.seed + chosen.seeds), totals)
    # In a group of its own, each run is interrupted once, by the pool, and can then tidy up.
    with multiprocessing.get_context("fork").Pool(chosen.at_once, os.setpgrp) as pool:
        for mode, outcome in pool.imap_unordered(partial(one_run, chosen, folder), runs):
            totals[mode].add(outcome)
        pool.close()
        pool.join()
    whole = Outcome()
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
