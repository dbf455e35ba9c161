"""Tries each mutant of the pure rules, lists those that no test noticed, and gives the score."""

import argparse
import json
import sys
from collections import Counter
from pathlib import Path

import pytest
from django.utils import translation

from tools.mutation import scope
from tools.mutation.mutants import mutants_of
from tools.mutation.trying import Test, call_of, killer_of, measured

Results = dict[str, str | None]  # by mutant, the test that killed it


class Run:
    """A pytest plugin, which takes over once the tests are collected."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise session.Interrupted("Some tests could not be collected.")
        translation.activate("en")
        files = [file for file in scope.files() if file.startswith(tuple(self.options.paths))]
        mutants = {file: list(mutants_of(file)) for file in files}
        tests, saved = self._tests(session), self.options.results
        results: Results = json.loads(saved.read_text()) if self.options.again else {}
        for file in files:
            kills: Counter[str | None] = Counter()
            for mutant in mutants[file]:
                if results.get(name := mutant.name):
                    continue
                reaching = [test for test in tests if not test.lines.isdisjoint(mutant.lines)]
                reaching.sort(key=lambda test: test.seconds / (1 + 10 * kills[test.name]))
                results[name] = killer_of(mutant, reaching)
                kills[results[name]] += 1
                if not results[name]:
                    print("survived " if reaching else "unreached", name, flush=True)
            saved.write_text(json.dumps(results, indent=0))
        _print_score({m.name: results[m.name] for own in mutants.values() for m in own})
        return True

    def _tests(self, session: pytest.Session) -> list[Test]:
        paths = {str(scope.ROOT / file) for file in scope.files()}
        calls = {item.nodeid: call for item in session.items if (call := call_of(item))}
        return [measured(name, call, paths) for name, call in calls.items()]


def _print_score(results: Results) -> None:
    for package in dict.fromkeys(name.partition("/")[0] for name in results):
        own = [bool(killer) for name, killer in results.items() if name.startswith(package)]
        print(f"{package}: {sum(own)} of {len(own)} killed, {sum(own) / len(own):.1%}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="make mutation", description=__doc__)
    parser.add_argument("paths", nargs="*", default=[""], help="such as ledger/; default: all")
    parser.add_argument("--again", action="store_true", help="pass over those killed last time")
    parser.add_argument("--results", type=Path, default=scope.ROOT / ".venv/mutation.json")
    parser.add_argument("-k", default="", help="use only these tests, as in pytest")
    options = parser.parse_args()
    tests = [str(scope.ROOT / path) for path in scope.TESTS if (scope.ROOT / path).exists()]
    arguments = ["-qq", "--capture=no", "--assert=plain", "-k", options.k, *tests]
    return pytest.main(arguments, plugins=[Run(options)])


if __name__ == "__main__":
    sys.exit(main())
