"""The fold's inputs with something changed, for the audit and for advice."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from billing.rules.bill import Bill
from events.rules.facts import Member, MonthResult, Result
from events.rules.fold import work_out
from formats.months import Month
from tariffs.rules.rates import Rates


@dataclass(frozen=True)
class Life:
    """One account's months as they really were, with all that they were worked out from."""

    number: str
    members: Sequence[Member]
    rates: Rates
    results: dict[str, Result]

    @property
    def months(self) -> list[MonthResult]:
        return self.results[self.number].closed

    def before(self, month: Month) -> Member:
        """The account as it stood before that month: the thing to change."""
        return self._before(next(m for m in self.members if m.number == self.number), month)

    def rework(
        self, changed: Member, first: Month, last: Month, rates: Rates | None = None
    ) -> Result:
        """Those months again, with `changed` in the account's place among its group."""
        group = [
            changed if member.number == self.number else self._before(member, first)
            for member in self.members
        ]
        return work_out(group, rates or self.rates, last)[self.number]

    def _before(self, member: Member, month: Month) -> Member:
        for earlier in reversed(self.results[member.number].closed):
            if earlier.month < month:
                return replace(member, state=earlier.state)
        return member


def with_state(member: Member, **changes: object) -> Member:
    return replace(member, state=replace(member.state, **changes))


def bills_in(result: Result) -> dict[Month, Bill]:
    return {month.month: month.bill for month in result.closed if month.bill}
