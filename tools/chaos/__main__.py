"""Bill random lives while things break, and compare with a quiet run. See docs/faults.md."""

import argparse
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from tools.chaos.run import MODES, SAFEGUARDS, Outcome, fault_run, quiet_run
from tools.chaos.script import Script


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--mode", choices=MODES, help="full is PostgreSQL and Redis (default: both)"
    )
    parser.add_argument("--accounts", type=int, default=210)
    parser.add_argument("--months", type=int, default=8)
    parser.add_argument(
        "--rounds", type=int, default=4, help="of about 30 faults; 0 for one of each (default: 4)"
    )
    parser.add_argument(
        "--without", choices=SAFEGUARDS, default="", help="a control run, which must fail"
    )
    return parser.parse_args()


def show(title: str, outcome: Outcome) -> None:
    print(f"\n{title:<44}{'injected':>9}{'in flight':>11}")
    for fault, times in sorted(outcome.injected.items()):
        print(f"  {fault:<42}{times:>9}{outcome.in_flight[fault]:>11}")
    print(f"  {'all':<42}{outcome.injected.total():>9}{outcome.in_flight.total():>11}")
    print("  " + "; ".join(f"{name}: {figure}" for name, figure in outcome.figures.items()))
    print(*(f"  WRONG {problem}" for problem in outcome.problems), sep="\n", flush=True)


def main() -> int:
    chosen = options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    folder = Path(tempfile.mkdtemp(prefix="faifa-chaos-"))
    print(f"Seed {chosen.seed}. Data and logs are in {folder}, and stay if it fails.", flush=True)
    script = Script(seed=chosen.seed, accounts=chosen.accounts, months=chosen.months)
    quiet, outcomes = quiet_run(script, folder / "quiet"), []
    for mode in [chosen.mode] if chosen.mode else MODES:
        started = time.monotonic()
        outcome = fault_run(
            script, quiet, folder / mode, mode=mode, rounds=chosen.rounds, without=chosen.without
        )
        show(f"{mode}, {time.monotonic() - started:.0f} s", outcome)
        outcomes.append(outcome)
    faults = sum(outcome.injected.total() for outcome in outcomes)
    if any(outcome.problems for outcome in outcomes):
        print(f"FAILED after {faults} faults" + (", as a control must." if chosen.without else "."))
        return 1
    print(f"Passed: {faults} faults, and nothing lost or doubled.")
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
