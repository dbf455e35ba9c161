"""Live a made-up district's year, and check every order against the entries. See docs/year.md."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import django
from django.core.management import call_command

from tools.product import PRODUCT_VARIABLES


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.year", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--accounts", type=int, default=30)
    parser.add_argument("--days", type=int, default=365, help="from 1 January 2025")
    return parser.parse_args()


def main() -> int:
    chosen = options()
    folder = tempfile.mkdtemp(prefix="faifa-year-")
    print(f"Seed {chosen.seed}. The data is in {folder}, and stays if it fails.", flush=True)
    # Made-up accounts must never reach a real database or broker.
    for name in list(filter(PRODUCT_VARIABLES.match, os.environ)):
        del os.environ[name]
    os.environ.update(FAIFA_HOME=folder, DATABASE_URL="", REDIS_URL="")
    os.environ.update(DJANGO_SETTINGS_MODULE="faifa.settings", FAIFA_TRUST_CLOCK="yes")
    django.setup()
    call_command("migrate", verbosity=0)
    from tools.year.district import District

    district = District(Path(folder), seed=chosen.seed, accounts=chosen.accounts)
    wrong = district.live(chosen.days)
    for name, count in sorted(district.counts.items()):
        print(f"  {name:<42}{count:>7}")
    print(*(f"WRONG {each}" for each in wrong), "FAILED" if wrong else "Passed.", sep="\n")
    if not wrong:
        shutil.rmtree(folder)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
