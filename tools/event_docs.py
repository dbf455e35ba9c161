"""Writes the state diagram and the table of events in docs/events.md from their declarations.

python -m tools.event_docs
"""

import re
from collections import defaultdict
from pathlib import Path

from accounts.rules.roles import MANAGER, NOBODY
from accounts.rules.state import ACTIVE, APPLIED, ON_DEPOSIT, STATUSES, TERMINATED
from events.rules.kinds.declared import KINDS
from events.rules.kinds.kind import IN_ORDER, Kind
from formats.clauses import clause_of
from formats.labels import LABELS

PAGE = Path(__file__).resolve().parent.parent / "docs/events.md"

# No event declares these two; events/rules/kinds/deposit.py makes them (E5).
BY_THEMSELVES = {
    (ON_DEPOSIT, ACTIVE): "a reading breaches the deposit",
    (ON_DEPOSIT, TERMINATED): "a year with the meter removed",
}


def _causes() -> dict[tuple[str, str], list[str]]:
    causes = defaultdict(list)
    for kind in KINDS.values():
        for status in kind.allowed_in if kind.leads_to else ():
            causes[status, kind.leads_to].append(kind.code)
    for transition, cause in BY_THEMSELVES.items():
        causes[transition].append(cause)
    return causes


def transitions() -> set[tuple[str, str]]:
    """Each (status before, status after) of the diagram. One month can hold several in a row."""
    return set(_causes())


def diagram() -> str:
    arrows = [f"{old} --> {new}: {', '.join(why)}" for (old, new), why in _causes().items()]
    lines = [f"[*] --> {APPLIED}: a new customer", f"[*] --> {ACTIVE}: imported in service"]
    body = "".join(f"    {line}\n" for line in (*lines, *arrows, f"{TERMINATED} --> [*]"))
    return f"```mermaid\nstateDiagram-v2\n{body}```\n"


def _allowed_in(kind: Kind) -> str:
    others = [status for status in STATUSES if status not in kind.allowed_in]
    if len(others) > 1:
        return ", ".join(kind.allowed_in)
    return f"all but {others[0]}" if others else "all"


def _approver(kind: Kind) -> str:
    if not isinstance(kind.approver, str):
        return kind.approver.words
    return {NOBODY: "nobody", MANAGER: "manager"}.get(kind.approver) or LABELS[kind.approver]


def _values(kind: Kind) -> str:
    if kind.code in ("correct_reading", "correct_opening"):
        return "the columns of its import"
    plain = [column for column in kind.columns if not column.name.endswith("_dial")]
    names = [f"**{column.name}**" if column.required else column.name for column in plain]
    return ", ".join(names + ["opening dials"] * (len(plain) < len(kind.columns)))


def _row(kind: Kind) -> list[str]:
    clause = clause_of(kind.rule)
    return [
        f"`{kind.code}`",
        kind.label,
        f"{kind.rule} ({clause})" if clause else kind.rule,
        _allowed_in(kind),
        kind.cut.words if kind.cut else "",
        "" if kind.is_correction else "next" if kind.timing == IN_ORDER else "closing",
        _approver(kind),
        _values(kind),
    ]


def table() -> str:
    head = [
        "event",
        "name",
        "rule",
        "allowed in",
        "cut reading",
        "on the reading day",
        "approved by",
        "values",
    ]
    rows = [head, ["---"] * len(head), *sorted(map(_row, KINDS.values()))]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def regenerated(page: str) -> str:
    """The page with what stands between each pair of markers made anew."""
    for name, text in (("diagram", diagram()), ("table", table())):
        start, end = f"<!-- generated {name} -->\n", f"<!-- end of {name} -->\n"
        before, _old, after = re.split(f"{start}|{end}", page)
        page = f"{before}{start}{text}{end}{after}"
    return page


if __name__ == "__main__":
    PAGE.write_text(regenerated(PAGE.read_text("utf-8")), "utf-8")
