"""What a task is about, so that it stays the same task when its figures are corrected."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

from events.models import Task
from events.rules.staff_work import COLLECT_BREACH_FEES, SEND_BREACH

# The figures that name a thing. All others, such as days and amounts, only describe it.
NAMING = (
    "account",
    "after",
    "authority",
    "bills",
    "event",
    "number",
    "register",
    "revision",
    "route",
)
# A corrected reading can move a breach to another month, and it is still the one breach.
OF_A_BREACH = (SEND_BREACH.code, COLLECT_BREACH_FEES.code)


def subject_of(task: Task) -> str:
    """Whose it is, which work, on which thing, and in which month."""
    figures = task.reason.figures
    month = task.month or figures.get("month") or str(figures.get("on", ""))[:7]
    return f"{_work(task)} {month}"


def _work(task: Task) -> str:
    named = [task.reason.figures.get(name) for name in NAMING]
    return f"{task.account_id or f'office {task.office_id}'} {task.code} {named}"


_CLOSEST_FIRST: tuple[Callable[[Task], Hashable], ...] = (
    lambda task: (_work(task), str(sorted(task.reason.figures.items()))),
    lambda task: (_work(task), task.reason.figures.get("on") or subject_of(task)),
    subject_of,
    lambda task: _work(task) if task.code in OF_A_BREACH else subject_of(task),
)


def paired(stored: Iterable[Task], wanted: Iterable[Task]) -> list[tuple[Task | None, Task | None]]:
    """Each stored task beside the wanted one that is the same work; None where there is none.

    One subject may have two tasks, as when a month's cut and regular readings are both doubted.
    """
    pairs: list[tuple[Task | None, Task | None]] = []
    for likeness in _CLOSEST_FIRST:
        alike: dict[Hashable, list[Task]] = defaultdict(list)
        for task in stored:
            alike[likeness(task)].append(task)
        unpaired = []
        for task in wanted:
            if found := alike[likeness(task)]:
                pairs.append((found.pop(0), task))
            else:
                unpaired.append(task)
        stored, wanted = [task for left in alike.values() for task in left], unpaired
    return [*pairs, *((task, None) for task in stored), *((None, task) for task in wanted)]
