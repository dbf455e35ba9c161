"""Which rules are changed, and which tests may notice."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# By package, the modules that decide a bill, a balance or an order.
_MODULES = {
    "ledger": "*",
    "service": "*",
    "accounts": "choice classification meters opening packed_state record state",
    "billing": (
        "bill concessions demand dials doubts energy findings minimum netting packed_detail "
        "period pricing quantities readings"
    ),
    "events": (
        "closing cycle earlier_months estimates findings fold groups measuring staff_work kinds/*"
    ),
}
# Of the tests here, only those that take no fixture are run.
TESTS = [f"tests/{package}/rules" for package in _MODULES]


def files() -> list[str]:
    return [
        str(path.relative_to(ROOT))
        for package, names in _MODULES.items()
        for name in names.split()
        for path in sorted(ROOT.glob(f"{package}/rules/{name}.py"))
    ]
