"""Each step from a warning to reconnection or the contract's end, for an account's timeline."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple

from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from accounts.models import Account
from common.texts import label, say, say_date
from events.rules.staff_work import DEFERRAL_FEE, RECONNECTION_FEE
from events.worklist.fees import fee_of
from faifa.office.filters import author
from formats.thai import show_baht
from ledger import debtors, models
from ledger.rules import entries
from ledger.rules.entries import Entry
from service.collecting.after_cut import STILL_CUT_OFF
from service.collecting.cases import first_printed
from service.models import Cut, DebtWarning, WorkOrder
from service.models.orders import CANCELLED, DISCONNECT, DONE, FAILED
from service.rules.warnings import PROTECTED

# The order of steps that fall on one day.
WARNING, LISTING, RELIEF, ORDER, CUT, FEE, MONEY, ENDING, RECONNECTION = range(9)
_PAYING = (entries.PAYMENT, entries.REVERSAL, entries.MONEY_MOVED, entries.PLAN)
_SECURITY = (entries.SECURITY_APPLIED, entries.SECURITY_REPAID, entries.GUARANTEE)


class Step(NamedTuple):
    on: date
    rank: int
    title: str
    detail: str = ""


def steps_of(account: Account, today: date) -> list[Step]:
    """Oldest first."""
    warnings = list(account.warnings.order_by("pk").prefetch_related("deferrals"))
    found = [(0, step) for step in _of_disputes(account)]
    if warnings:
        printed = first_printed([each.pk for each in warnings])
        cuts = {cut.pk: cut for cut in account.cuts.select_related("termination")}
        for each in warnings:
            found += [(each.pk, step) for step in _of_warning(each, printed.get(each.pk), today)]
        for order in account.orders.exclude(warning=None, cut=None).order_by("pk"):
            under = order.warning_id or cuts[order.cut_id or 0].warning_id
            found += [(under, step) for step in _of_order(order, today)]
        found += [(cut.warning_id, _termination(cut)) for cut in cuts.values() if cut.termination]
        for entry in debtors.read(models.Entry.objects.filter(account=account)):
            if story := _bears_on(entry, warnings, list(cuts.values())):
                found.append((story, _of_entry(entry)))
    found.sort(key=lambda pair: (pair[1].on, pair[0], pair[1].rank))
    return [step for _warning, step in found]


def _of_disputes(account: Account) -> Iterator[Step]:
    for dispute in account.disputes.order_by("pk"):
        yield Step(dispute.opened_on, RELIEF, _("Dispute opened"), dispute.text)
        if dispute.ended_on:
            yield Step(dispute.ended_on, RELIEF, _("Dispute ended"), dispute.outcome)


def _of_warning(warning: DebtWarning, printed_on: date | None, today: date) -> Iterator[Step]:
    terms = _("%(baht)s baht, to be paid by %(on)s")
    terms %= {"baht": show_baht(warning.amount), "on": say_date(warning.last_day)}
    yield Step(warning.warned_on, WARNING, _("Warned of unpaid bills"), terms)
    if printed_on:
        yield Step(printed_on, WARNING, _("Letter printed"))
    if warning.listed_on:
        yield Step(warning.listed_on, LISTING, _("Put on the list to disconnect"))
    for before, after in pairwise(warning.history.order_by("history_id")):
        if after.stage == PROTECTED and after.protection != before.protection:
            on = _between(warning.last_day, after.history_date, warning.ended_on or today)
            yield Step(on, ENDING, _("Protected from disconnection"), say(after.protection))
    for each in warning.deferrals.all():
        detail = f"{_('Deferred through')} {say_date(each.through)} · {each.reference}"
        yield Step(each.granted_on, RELIEF, _("Disconnection deferred"), detail)
    if warning.ended_on:
        yield Step(warning.ended_on, ENDING, _("The warning ended"), say(warning.ending))


def _between(first: date, moment: datetime | None, last: date) -> date:
    """The day of a timestamp. A clock that was moved must not put a step before its cause."""
    return max(first, min(timezone.localdate(moment), last))


def _of_order(order: WorkOrder, today: date) -> Iterator[Step]:
    if order.kind == DISCONNECT:
        ordered, done, ranks = _("Disconnection ordered"), _("Supply cut"), (ORDER, CUT, ENDING)
        detail = f"{_('Decided by')} {author(order.made_by)}"
    else:
        ordered, done = _("Reconnection ordered"), _("Supply restored")
        ranks, detail = (RECONNECTION,) * 3, say(order.cause)
    due = f"{_('Due date')} {say_date(order.due_on)}"
    yield Step(order.ordered_on, ranks[0], ordered, f"{order.number} · {due} · {detail}")
    ended_on = order.done_on or _between(order.ordered_on, order.ended_at, today)
    if order.status == DONE:
        yield Step(ended_on, ranks[1], done, order.number)
    elif order.status == FAILED:
        why = order.result.get("reason", "")
        yield Step(
            ended_on, ranks[1], _("The crew could not do the work"), f"{order.number} · {why}"
        )
    elif order.status == CANCELLED:
        why = say(order.cancellation)
        yield Step(ended_on, ranks[2], _("The order was called off"), f"{order.number} · {why}")


def _termination(cut: Cut) -> Step:
    why = say(STILL_CUT_OFF(on=cut.cut_on))
    return Step(cut.termination.on, CUT, _("Termination requested"), why)


def _bears_on(entry: Entry, warnings: list[DebtWarning], cuts: list[Cut]) -> int | None:
    """The warning whose story this entry is part of, if any."""
    on = entry.booked_on
    earlier = [each for each in warnings if each.warned_on <= on]
    if entry.kind in entries.FEES:
        is_ours = earlier and fee_of(entry) in (RECONNECTION_FEE, DEFERRAL_FEE)
        return earlier[-1].pk if is_ours else None
    if entry.kind in _SECURITY and (entry.kind != entries.GUARANTEE or entry.amount > 0):
        return max((cut.warning_id for cut in cuts if cut.cut_on <= on), default=None)
    spans = [(each.pk, each.warned_on, each.ended_on) for each in earlier]
    spans += [(cut.warning_id, cut.cut_on, cut.ended_on) for cut in cuts]
    during = (pk for pk, first, last in spans if first <= on <= (last or on))
    return min(during, default=None) if entry.kind in _PAYING else None


def _of_entry(entry: Entry) -> Step:
    is_fee = entry.kind in entries.FEES
    title = label(f"entry_{entry.kind}")
    if is_fee:
        title = f"{title}: {label(fee_of(entry))}"
    elif entry.kind == entries.GUARANTEE:
        title = _("Guarantee released")
    parts = [_("%(baht)s baht") % {"baht": show_baht(abs(entry.amount))}] if entry.amount else []
    if entry.undoes and entry.kind not in (entries.REVERSAL, entries.GUARANTEE):
        title = f"{title} ({_('Cancelled')})"
        parts += [say(entry.note)] if entry.note else []
    elif entry.on and entry.on != entry.booked_on and not is_fee:
        parts.append(f"{_('Date of payment')} {say_date(entry.on)}")
    rank = FEE if is_fee and not entry.undoes else MONEY
    rank = RECONNECTION if entry.kind in _SECURITY else rank
    return Step(entry.booked_on, rank, capfirst(title), " · ".join(parts))
