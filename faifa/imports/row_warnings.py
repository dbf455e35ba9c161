"""A file's warnings about single accounts: the first few of each kind, and a count of the rest."""

from collections import Counter

from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

OF_ACCOUNT = Message("about_account", "", _("Account {account}: {text:reason}"))
MORE_LIKE = Message("more_warnings_like", "", _("{count:number} more like this: {text:reason}"))


class RowWarnings:
    def __init__(self, most_of_a_kind: int = 20) -> None:
        self._most = most_of_a_kind
        self._listed: list[Reason] = []
        self._counts: Counter[str] = Counter()
        self._example: dict[str, Reason] = {}

    def add(self, account: str, reason: Reason) -> None:
        kind = f"{reason.code} {reason.figures.get('column', '')}"
        self._counts[kind] += 1
        if self._counts[kind] <= self._most:
            self._listed.append(OF_ACCOUNT(account=account, text=reason))
            self._example[kind] = reason

    def all(self) -> list[Reason]:
        return self._listed + [
            MORE_LIKE(count=count - self._most, text=self._example[kind])
            for kind, count in self._counts.items()
            if count > self._most
        ]
