"""Which of the office's explanations may be printed on a customer's paper."""

from collections.abc import Iterable

from faifa.imports.undo import UNDONE
from formats.reasons import Reason

_STAFFS_OWN = {"text", "file"}  # the figures that hold what staff typed, and a file's name


def fit_for_customers(reasons: Iterable[Reason]) -> list[Reason]:
    return [
        reason
        for reason in reasons
        if reason.message is not UNDONE and _STAFFS_OWN.isdisjoint(reason.figures)
    ]
