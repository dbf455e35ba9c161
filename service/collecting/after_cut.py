"""An account that was cut off for debt: its fee, its reconnection, or its end (N6 to N8)."""

from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts.models import Account
from accounts.rules.state import DISCONNECTED
from accounts.staff.approvals import APPROVED, WITHDRAWN
from common import history
from common.texts import say
from events.models import Event
from events.models.requests import UNDER_WAY
from events.requests import event_requests
from events.rules.staff_work import CHECK_CUT, RECONNECTION_FEE
from events.worklist import fees
from events.worklist.opening import new_task, open_once
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger import debtors, posting
from ledger.rules.entries import Charge, Who
from ledger.rules.revising import Revision
from service import making
from service.collecting.brakes import AUTHOR
from service.collecting.facts import Facts, circumstances, not_refused
from service.models import Cut, WorkOrder
from service.models.orders import FAILED, OPEN, RECONNECT
from service.rules import cuts as rules
from service.rules.days import A_DAY
from service.rules.protection import LIFE_SUPPORT, has_life_support

FEE_MAY_GO = timedelta(days=45)  # after a reconnection: the bank's file may still bring the payment
TIME_TO_RECONNECT = timedelta(hours=rules.HOURS_TO_RECONNECT)

PAID_UP = Message("reconnect_paid_up", "N7", _("Nothing is overdue, and no fee is unpaid."))
CUT_IN_ERROR = Message(
    "reconnect_cut_in_error",
    "N6",
    _("Supply was cut after its order had stopped. There is no fee."),
)
PAID_BEFORE = Message(
    "reconnect_paid_before", "N6", _("The debt had been paid before the cut. There is no fee.")
)
OWES_AGAIN = Message("reconnect_owes_again", "N7", _("Something is overdue or unpaid again."))
NO_LONGER_OFF = Message("reconnect_not_needed", "N7", _("The account is no longer cut off."))
FEE_LIFTED = Message(
    "reconnection_fee_lifted",
    "N7",
    _("The debt was paid by the day of the cut, or the disconnection was withdrawn."),
)
STILL_CUT_OFF = Message(
    "terminate_for_debt", "N8", _("The account has been cut off for debt since {on:date}.")
)
NO_CAUSE_TO_END = Message(
    "terminate_not_needed", "N8", _("The account is no longer cut off for this owner's debt.")
)


def followed(today: date) -> QuerySet[Cut]:
    lately = Q(ended_on=None) | Q(ended_on__gte=today - FEE_MAY_GO)
    return Cut.objects.filter(lately | Q(event__status=WITHDRAWN))


def follow_cuts(facts: Facts, least: Decimal, *, daily: bool) -> None:
    cuts = followed(facts.today).filter(account__among=facts.accounts)
    for cut in cuts.select_related("warning").order_by("pk"):
        _AfterCut(cut, facts, least).follow(daily=daily)


class _AfterCut:
    def __init__(self, cut: Cut, facts: Facts, least: Decimal) -> None:
        self.cut, self.least, self.today = cut, least, facts.today
        self.account = facts.accounts[cut.account_id]
        self.debtor = Who(cut.account_id, cut.warning.owner)
        self.position, self.theirs = facts.position(cut.account_id), facts.settled(self.debtor)
        self.orders = WorkOrder.objects.filter(account=cut.account_id, cut=cut)
        self.mistake = CUT_IN_ERROR() if cut.in_error else None
        if rules.was_paid_before(cut.warning.fact, self.theirs, cut.cut_on, least):
            self.mistake = PAID_BEFORE()

    def follow(self, *, daily: bool) -> None:
        cut = self.cut
        stands = not_refused(Event.objects.filter(pk=cut.event_id, status=APPROVED)).exists()
        is_off = stands and self._is_still_off()
        if is_off and cut.ended_on:  # what ended it was withdrawn
            cut.ended_on = None
            history.save(cut, AUTHOR)
        elif not (is_off or cut.ended_on):
            cut.ended_on = self.today
            history.save(cut, AUTHOR)
            making.cancel(self.orders, NO_LONGER_OFF(), AUTHOR)
            self._withdraw_termination()
        fee = self._follow_fee(stands)
        if cut.ended_on is None:
            self._follow_reconnection(fee)
            self._follow_termination(fee, daily)

    def _is_still_off(self) -> bool:
        """By this cut, and not by a later one."""
        since = Q(on__gt=self.cut.cut_on) | Q(on=self.cut.cut_on, pk__gt=self.cut.event_id)
        restored = self.account.events.filter(since, kind="reconnect", status=APPROVED)
        was_restored = not_refused(restored.filter(on__lte=self.today)).exists()
        return self.account.status == DISCONNECTED and not was_restored

    def _follow_fee(self, stands: bool) -> Charge | None:
        cut, cause, today = self.cut, f"cut {self.cut.pk}", self.today
        standing = fees.standing_charges([cut.account_id])[cause]
        owed = stands and not self.mistake
        owed = owed and rules.fee_is_owed(cut.warning.fact, self.theirs, cut.cut_on)
        baht = fees.amounts_on(cut.cut_on, [RECONNECTION_FEE])[RECONNECTION_FEE]
        if standing and not owed:
            entry = standing[0].opposite(today, note=FEE_LIFTED())
        elif owed and baht and not standing and cut.ended_on is None:
            entry = fees.charge(
                self.debtor, RECONNECTION_FEE, baht, on=cut.cut_on, cause=cause, today=today
            )
        else:
            return standing[0].charge if standing else None
        posting.post_revisions([Revision(entry)], today)
        present = self.debtor._replace(owner=self.position.owner)
        self.position = self.position._replace(settled=debtors.settlement_of(present, today))
        return next((each.charge for each in fees.standing_charges([cut.account_id])[cause]), None)

    def _follow_reconnection(self, fee: Charge | None) -> None:
        # A promise keeps its deadline after a failed visit, and outlasts a bill that falls due.
        last = self.orders.order_by("pk").last()
        promise = last if last and last.status in (OPEN, FAILED) else None
        since = promise.due_on - A_DAY if promise else self.today
        paid_up = rules.may_reconnect(self.position.settled, fee, since)
        cause = self.mistake or (PAID_UP() if paid_up else None)
        if cause is None:
            making.cancel(self.orders, OWES_AGAIN(), AUTHOR)
            known = circumstances({self.account.pk: self.account})[self.account.pk]
            if has_life_support(known, self.today):
                tell_manager(self.account, self.cut.cut_on, LIFE_SUPPORT())
        elif not self.account.orders.filter(kind=RECONNECT, status=OPEN).exists():
            order = making.draft(self.account, RECONNECT, cause, since + A_DAY, cut=self.cut)
            order.due_at = promise.due_at if promise else timezone.now() + TIME_TO_RECONNECT
            making.make([order], AUTHOR, self.today)

    def _follow_termination(self, fee: Charge | None, daily: bool) -> None:
        cut, position = self.cut, self.position
        same_owner = position.owner == self.debtor.owner and not (position.ending or self.mistake)
        if not same_owner or not rules.should_terminate(
            position.settled, fee, cut.cut_on, self.today, self.least
        ):
            self._withdraw_termination()
        elif daily and position.collects and cut.termination_id is None:
            cut.termination = event_requests.raise_for_rules(
                account=self.account,
                kind="terminate",
                cause=STILL_CUT_OFF(on=cut.cut_on),
                role="",
                token=f"cut:{cut.pk}:{cut.history.count()}",
                author=AUTHOR,
                today=self.today,
            )
            history.save(cut, AUTHOR)

    def _withdraw_termination(self) -> None:
        """One that was rejected or has happened stays so, and is not made again."""
        waiting = Event.objects.filter(pk=self.cut.termination_id or 0, status__in=UNDER_WAY)
        if request := waiting.first():
            request.status, request.withdrawn_at = WITHDRAWN, timezone.now()
            request.withdrawal_reason = say(NO_CAUSE_TO_END())
            history.save(request, AUTHOR, NO_CAUSE_TO_END())
            making.cancel(self.account.orders.filter(event=request), NO_CAUSE_TO_END(), AUTHOR)
            self.cut.termination = None
            history.save(self.cut, AUTHOR)


def tell_manager(account: Account, cut_on: date, why: Reason) -> None:
    reason = CHECK_CUT(on=cut_on, why=why, number=f"{cut_on} {why.code}")
    open_once(new_task(reason, account.office_id, account.pk), AUTHOR)
