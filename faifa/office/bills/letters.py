"""Gathers what a letter says, for a task that asks for one or for a cancelled bill."""

from collections.abc import Callable
from datetime import date

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.documents import letters
from billing.documents.letters import Letter
from events.models import Correction, MonthState, Reclassification, Task
from events.rules import staff_work
from events.rules.kinds.deposit import BREACHED_BY_KW
from faifa.office.bills.lookups import bill_in_reach, causes_of
from faifa.office.downloads import pdf_response
from faifa.office.for_customers import fit_for_customers
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger.payables import payable_of

NO_LONGER_TRUE = Message(
    "letter_no_longer_true", "E12", _("The cause of this letter is gone, so it must not be sent.")
)


@staff_view
def of_task(request: OfficeRequest, pk: int) -> HttpResponseBase:
    task = get_in_reach(request, Task, "account__office", pk=pk, code__in=LETTERS)
    if not task.has_cause:
        raise Refused(NO_LONGER_TRUE())
    pdf = letters.letter_pdf(LETTERS[task.code](task), task.account, today=request.today)
    return pdf_response(f"letter-{task.account.number}", pdf)


@staff_view
def of_correction(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """`pk` is the cancelled bill's."""
    old = bill_in_reach(request, pk)
    correction = get_object_or_404(Correction, cancelled=old)
    new = old.replacements.first()
    causes = fit_for_customers(causes_of(correction, new))
    letter = letters.corrected_bill(
        old, new, causes, payable_of(new, request.today) if new else None
    )
    pdf = letters.letter_pdf(letter, old.account, today=request.today, about=old)
    return pdf_response(f"letter-{old.number}", pdf)


def _reclassification(task: Task) -> Letter:
    before, after, month = (str(task.reason.figures[n]) for n in ("before", "after", "month"))
    moves = Reclassification.objects.filter(account=task.account, month=month, superseded_at=None)
    causes = [move.reason for move in moves.order_by("pk")]
    return letters.reclassification(before, after, Month.parse(month), causes)


def _breach(task: Task) -> Letter:
    on = task.reason.figures["on"]
    closed = MonthState.objects.filter(account=task.account, month=task.month).first()
    notes = (closed.notes or []) if closed else []
    causes = [n for n in notes if n.message is BREACHED_BY_KW and n.figures["on"] == on]
    collecting = Task.objects.filter(
        account=task.account, code=staff_work.COLLECT_BREACH_FEES.code, has_cause=True
    )
    owed = [other.reason.figures for other in collecting]
    fees = [fee for figures in owed if figures["on"] == on for fee in figures["fees"]]
    return letters.deposit_breach(_day_of(task), causes, fees)


def _day_of(task: Task) -> date:
    return date.fromisoformat(str(task.reason.figures["on"]))


# By the code of the task that asks for the letter.
LETTERS: dict[str, Callable[[Task], Letter]] = {
    staff_work.SEND_RECLASSIFICATION.code: _reclassification,
    staff_work.SEND_ANNIVERSARY.code: lambda task: letters.deposit_anniversary(_day_of(task)),
    staff_work.SEND_BREACH.code: _breach,
}
