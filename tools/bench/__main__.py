import argparse
import os
import platform
from contextlib import ExitStack
from functools import partial

from tools.bench.mix import PATTERNS
from tools.bench.parts import PARTS, USUAL, ledger
from tools.bench.site import Lab


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="make bench ARGS=...",
        description="Measure Faifa on throw-away PostgreSQL and Redis servers.",
        epilog="\n".join(f"{name:<12}{part.__doc__}" for name, part in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "parts", nargs="*", help="by default, all but office and scale; they run in the order below"
    )
    parser.add_argument("--accounts", type=int, default=USUAL, help=f"a multiple of {PATTERNS}")
    parser.add_argument("--payments", type=int, help="in each file; by default, one an account")
    options = parser.parse_args()
    if options.accounts < PATTERNS or options.accounts % PATTERNS:
        parser.error(f"--accounts must be a multiple of {PATTERNS}")
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with ExitStack() as stack:
        lab, parts = Lab(stack), PARTS | {"ledger": partial(ledger, payments=options.payments)}
        for name in sorted(
            options.parts or PARTS.keys() - {"office", "scale"}, key=list(PARTS).index
        ):
            parts[name](lab, options.accounts)


main()
