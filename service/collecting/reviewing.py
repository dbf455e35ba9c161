"""Brings accounts' warnings and disconnection orders in line with the facts (N2, N3, N6)."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import Any

from msgspec import Struct

from common import history
from formats.reasons import REASON, Message, Reason
from formats.reasons import gettext_noop as _
from ledger import posting
from ledger.models import Policy
from service import making
from service.collecting import after_cut
from service.collecting.brakes import AUTHOR
from service.collecting.facts import Facts, circumstances
from service.models import DebtWarning, WorkOrder
from service.models.orders import OPEN
from service.rules import warnings as rules
from service.rules.protection import protection
from service.rules.warnings import LISTED, ORDERED, PROTECTED

ALREADY_OFF = Message("order_already_off", "N6", _("The account has no supply to cut."))


class Steps(Struct):
    """How many accounts took each step."""

    warned: int = 0
    listed: int = 0
    protected: int = 0
    ended: int = 0
    failed: int = 0  # could not be worked out


def review(account_ids: Collection[int], today: date, *, daily: bool = False) -> Steps:
    """Under the accounts' locks. Only the `daily` run takes a step against a customer."""
    with posting.as_one_change((), today):
        return _Review(Facts(account_ids, today), daily).run()


class _Review:
    def __init__(self, facts: Facts, daily: bool) -> None:
        self.facts, self.today, self.daily = facts, facts.today, daily
        self.policy, self.steps = Policy.current(), Steps()
        rows = DebtWarning.objects.filter(account__among=facts.accounts, ended_on=None)
        self.open = {warning.account_id: warning for warning in rows}
        orders = WorkOrder.objects.filter(account__among=self.open, status=OPEN)
        self.ordered = set(orders.exclude(warning=None).values_list("account", flat=True))
        self.changes: dict[tuple[Any, ...], list[int]] = defaultdict(list)

    def run(self) -> Steps:
        accounts, today = self.facts.accounts, self.today
        self._follow_offices()
        due = {a: accounts[a] for a, warning in self.open.items() if warning.last_day < today}
        known = circumstances(due) if due else {}
        for account, warning in list(self.open.items()):
            shield = protection(known[account], warning.debt, today) if account in known else None
            self._follow(warning, shield)
        for (why, *columns), ids in self.changes.items():
            self._store(REASON.loads(why) if why else None, dict(columns), ids)
        if self.daily:
            self._warn()
        after_cut.follow_cuts(self.facts, self.policy.least_overdue, daily=self.daily)
        return self.steps

    def _follow_offices(self) -> None:
        """So that an office's warnings are found without reading its accounts."""
        moved = defaultdict(list)
        for account, warning in self.open.items():
            if (office := self.facts.accounts[account].office_id) != warning.office_id:
                moved[office].append(warning.pk)
        for office, ids in moved.items():
            rows = DebtWarning.objects.filter(pk__among=ids)
            rows.update(office=office)
            history.record(rows, history.CHANGED, AUTHOR, making.MOVED())

    def _change(self, warning: DebtWarning, why: Reason | None, **columns: Any) -> None:
        self.changes[why and REASON.dumps(why), *columns.items()].append(warning.pk)

    def _store(self, why: Reason | None, columns: dict[str, Any], ids: list[int]) -> None:
        rows = DebtWarning.objects.filter(pk__among=ids)
        rows.update(**columns, **{"ending" if "ended_on" in columns else "protection": why})
        history.record(rows, history.CHANGED, AUTHOR, *filter(None, [why]))
        if columns.get("stage") != ORDERED:
            orders = WorkOrder.objects.filter(account__in=rows.values("account"), warning__in=rows)
            making.cancel(orders, why or ALREADY_OFF(), AUTHOR)

    def _follow(self, warning: DebtWarning, shield: Reason | None) -> None:
        position, protected = self.facts.position(warning.account_id), shield is not None
        least = self.policy.least_overdue
        if why := rules.why_ended(warning.fact, position, least, protected=protected):
            self._change(self.open.pop(warning.account_id), why, ended_on=self.today)
            self.steps.ended += 1
            return
        stage = rules.stage_of(
            warning.fact,
            position.status,
            self.today,
            protected=protected,
            has_order=warning.account_id in self.ordered,
            may_list=self.daily,
        )
        shield = (shield or warning.protection) if stage == PROTECTED else None
        if (stage, shield) != (warning.stage, warning.protection):
            listed_on = warning.listed_on or (self.today if stage == LISTED else None)
            self._change(warning, shield, stage=stage, listed_on=listed_on)
            self.steps.listed += stage == LISTED
            self.steps.protected += stage == PROTECTED

    def _warn(self) -> None:
        least, days, new = self.policy.least_overdue, self.policy.warning_days, []
        for pk, account in self.facts.accounts.items():
            if pk not in self.open and (
                given := rules.new_warning(self.facts.position(pk), self.today, least, days)
            ):
                amount, office = rules.total(given.debt), account.office_id
                new.append(
                    DebtWarning(account_id=pk, office_id=office, amount=amount, **given._asdict())
                )
        ids = [warning.pk for warning in DebtWarning.objects.bulk_create(new, 500)]
        history.record(DebtWarning.objects.filter(pk__among=ids), history.CREATED, AUTHOR)
        self.steps.warned += len(ids)
