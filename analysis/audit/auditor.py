"""Audits one file against the stored facts, a chunk of accounts at a time. Nothing here writes."""

import heapq
from collections.abc import Callable, Collection, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, Self

from django.conf import settings
from django.db.models import Count

from accounts.models import Account, Office
from accounts.rules.state import APPLIED, TERMINATED
from accounts.searching import find_accounts
from analysis.audit.columns import AUDIT_COLUMNS, CANCELLED, LINES
from analysis.audit.scopes import AS_THE_FILE_SUGGESTS, NAMED_ACCOUNTS
from analysis.audit.temporary_store import TemporaryStore
from analysis.rules.audit import (
    UNKNOWN_ACCOUNT,
    Figures,
    Finding,
    Mismatch,
    Summary,
    cause_of,
    mismatches,
)
from analysis.rules.usual_errors import UsualErrors
from analysis.rules.variants import Life, bills_in
from billing.rules.bill import FIGURES
from billing.rules.doubts import DOUBTS
from common import bulk
from events.close import loading
from events.close.loading import Group, ProgressValues
from events.close.planning import HELD_BY_HAND
from events.models import Progress
from events.rules.facts import Hold, Member
from events.rules.fold import work_out
from formats.months import Month
from formats.reasons import REASON, Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.tables import UNUSED_COLUMN, Problem, read_table
from tariffs.store import current_rates

ROWS_AT_ONCE = 10_000

LOOK_BACK_MONTHS = 13  # for a reclassification or an event that the other system missed
READING_SHARE = 0.3  # of the progress bar

NO_BILLS = Message("audit_no_bills", "", _("{name} has no bill to compare."))


class Auditor:
    """Use in a `with`: `run`, and then read `problems`, or `summary` and `findings()`.

    `offices` are the ids of those whose accounts may be seen; None is all.
    """

    def __init__(
        self,
        *,
        offices: Collection[int] | None = None,
        scope: str = AS_THE_FILE_SUGGESTS,
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        self.scope, self.progress, self.summary = scope, progress, Summary()
        self.problems: list[Problem] = []
        self.more_problems = 0
        self._rates, self._store = current_rates(), TemporaryStore()
        seen = Office.objects.all() if offices is None else Office.objects.filter(pk__among=offices)
        self._offices = dict(seen.values_list("pk", "code"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._store.close()

    def run(self, path: Path, *, name: str = "") -> None:
        """Raises `Refused` for a file that cannot be read at all."""
        self._read(path, name)
        if self.problems or not (months := self._store.months()):
            return
        self._first, self._last = self.summary.first_month, self.summary.last_month = months
        whole = self._whole_offices()
        self.summary.whole_offices = sorted(self._offices[office] for office in whole)
        # A chunk holds each of its accounts' months, so a longer file takes fewer accounts.
        size = max(1, settings.FAIFA_CHUNK_SIZE // (1 + (self._last - self._first) // 6))
        done = 0
        for ids in bulk.batches(self._account_ids(whole), size):
            done += self._compare(ids)
            self.progress(READING_SHARE + (1 - READING_SHARE) * done / self.summary.rows)

    def findings(self) -> Iterator[tuple[int | None, Finding]]:
        """Each with its account's id, by account number and month."""
        return self._store.findings()

    def _read(self, path: Path, name: str) -> None:
        with read_table(path, AUDIT_COLUMNS, name=name) as table:
            for rows in bulk.batches(table, ROWS_AT_ONCE):
                self._keep(rows)
                self.progress(READING_SHARE * table.fraction_read)
        self.problems, self.more_problems = table.problems, table.more_problems
        self.summary.lines = [line for line in LINES if line in table.present]
        self.summary.warnings = [UNUSED_COLUMN(column=header) for header in table.unused]
        if not (self.problems or self.summary.rows):
            raise Refused(NO_BILLS(name=table.name))

    def _keep(self, rows: list[tuple[int, dict[str, Any]]]) -> None:
        in_force = [values for _row, values in rows if values.get("status") != CANCELLED]
        self.summary.rows += len(in_force)
        self.summary.cancelled += len(rows) - len(in_force)
        known, kept = find_accounts({values["account"] for values in in_force}), []
        for values in in_force:
            amounts = {name: values[name] for name in FIGURES if name in values}
            billed = Figures(amounts, values.get("tariff", ""))
            number, month = values["account"], values["month"]
            if (account := known.get(number)) and account.office_id in self._offices:
                kept.append((account.id, account.office_id, month, billed))
            else:
                unknown = UNKNOWN_ACCOUNT()
                self._found(None, number, "", Mismatch(month, billed, None, unknown.code), unknown)
        self._store.add_billed(kept)

    def _whole_offices(self) -> list[int]:
        """Those where an account that the file does not name should have been in it.

        A file with half of an office's accounts or more is its billing run; less is a sample.
        """
        if self.scope == NAMED_ACCOUNTS:
            return []
        in_service = Account.objects.filter(office__among=self._offices).exclude(
            status__in=(APPLIED, TERMINATED)
        )
        sizes = dict(in_service.values_list("office").annotate(Count("pk")))
        named = self._store.accounts_by_office()
        if self.scope != AS_THE_FILE_SUGGESTS:
            return list(sizes.keys() | named.keys())
        whole = [office for office, count in named.items() if 2 * count >= sizes.get(office, 0)]
        # The run of most offices is the run of all, and an office left out of it is missing.
        return list(sizes.keys() | named.keys()) if 2 * len(whole) > len(sizes) else whole

    def _account_ids(self, whole_offices: list[int]) -> Iterator[int]:
        merged = heapq.merge(self._store.account_ids(), _accounts_of(whole_offices))
        return (account for account, _same in groupby(merged))

    def _compare(self, ids: list[int]) -> int:
        """Returns how many of the file's rows these accounts had."""
        billed, wanted = self._store.billed(ids[0], ids[-1]), set(ids)
        rows = Progress.objects.filter(pk__among=ids)
        holds = _holds_by_choice(ids)
        differing: dict[int, list[Mismatch]] = {}
        groups: list[list[ProgressValues]] = []
        for group in loading.load(loading.progress_by_group(rows), self._first):
            results, before = work_out(group.members, self._rates, self._last), len(differing)
            for progress, member in zip(group.progresses, group.members, strict=True):
                if progress.id in wanted:
                    result = results[progress.number]
                    due = {m: bill for m, bill in bills_in(result).items() if m >= self._first}
                    both = filter(None, (result.hold, holds.get(progress.id)))
                    hold = min(both, key=lambda each: each.month, default=None)
                    theirs = billed.get(progress.id, {})
                    if found := list(mismatches(theirs, due, hold, _first_month(member))):
                        differing[progress.id] = found
            if len(differing) > before:
                groups.append(group.progresses)
        self._explain(groups, differing)
        count = sum(len(bills) for months in billed.values() for bills in months.values())
        unmatched = sum(m.billed is not None for found in differing.values() for m in found)
        self.summary.matched += count - unmatched
        return count

    def _explain(
        self, groups: list[list[ProgressValues]], differing: dict[int, list[Mismatch]]
    ) -> None:
        """Only the groups that differ are read again, from further back."""
        offices = dict(Account.objects.filter(pk__among=differing).values_list("pk", "office"))
        for some in bulk.batches(groups, settings.FAIFA_CHUNK_SIZE // LOOK_BACK_MONTHS + 1):
            for group in loading.load(some, self._first - LOOK_BACK_MONTHS):
                self._explain_group(group, differing, offices)

    def _explain_group(
        self, group: Group, differing: dict[int, list[Mismatch]], offices: dict[int, int]
    ) -> None:
        results = work_out(group.members, self._rates, self._last)
        for progress in group.progresses:
            usual_errors = UsualErrors(Life(progress.number, group.members, self._rates, results))
            for mismatch in differing.get(progress.id, ()):
                reason = mismatch.reason or cause_of(mismatch, usual_errors)
                office = self._offices.get(offices[progress.id], "")
                self._found(progress.id, progress.number, office, mismatch, reason)

    def _found(
        self, account_id: int | None, number: str, office: str, found: Mismatch, reason: Reason
    ) -> None:
        billed, computed = found.billed, Figures.of(found.due) if found.due else None
        cause = found.cause or reason.code
        finding = Finding(number, found.month, office, cause, reason, billed, computed)
        self.summary.add(finding)
        self._store.add_finding(account_id, finding)


def _accounts_of(offices: list[int]) -> Iterator[int]:
    rows = Account.objects.filter(office__among=offices).order_by("pk").values_list("pk", flat=True)
    after = 0
    while offices and (ids := list(rows.filter(pk__gt=after)[:ROWS_AT_ONCE])):
        yield from ids
        after = ids[-1]


def _first_month(member: Member) -> Month | None:
    """An imported account's first month here, if the fold starts from it."""
    state = member.state
    return state.month + 1 if state.month and state.closed_on is None else None


def _holds_by_choice(ids: list[int]) -> dict[int, Hold]:
    """The holds that a person or an office has put on; the fold finds the others itself."""
    held = Progress.objects.filter(pk__among=ids, hold_code__in=(HELD_BY_HAND.code, *DOUBTS))
    return {
        account: Hold(month, REASON.loads(text))
        for account, month, text in held.values_list("pk", "hold_month", "hold_text")
    }
