"""A file's warnings about single accounts: the first few of each kind, and a count of the rest."""

from collections import Counter

from common.texts import say
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

MOST_OF_A_KIND = 20

OF_ACCOUNT = Message("warning_of_account", "", _("Account {account}: {text}"))
MORE_LIKE = Message("more_warnings_like", "", _("{count:number} more like this: {text}"))


class RowWarnings:
    def __init__(self) -> None:
        self._listed: list[Reason] = []
        self._counts: Counter[str] = Counter()
        self._example: dict[str, Reason] = {}

    def add(self, account: str, reason: Reason) -> None:
        kind = f"{reason.code} {reason.figures.get('column', '')}"
        self._counts[kind] += 1
        if self._counts[kind] <= MOST_OF_A_KIND:
            self._listed.append(OF_ACCOUNT(account=account, text=say(reason)))
            self._example[kind] = reason

    def all(self) -> list[Reason]:
        return self._listed + [
            MORE_LIKE(count=count - MOST_OF_A_KIND, text=say(self._example[kind]))
            for kind, count in self._counts.items()
            if count > MOST_OF_A_KIND
        ]
