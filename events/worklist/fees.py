"""The amounts of fees, which head office enters, and the charge that a fee makes (L9)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from common import history
from common.history import Author
from events.models import Event, Fee, Task
from events.rules.staff_work import DEFERRAL_FEE, FEES, RECONNECTION_FEE
from formats.cells import parse_cell
from formats.columns import Column
from formats.money import hundredths
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger import debtors, models
from ledger.policy import begin_change
from ledger.rules import entries
from ledger.rules.entries import Entry, Who
from tariffs.rules.rates import NO_VAT
from tariffs.store import current_rates

SHIPPED = {RECONNECTION_FEE: Decimal(100), DEFERRAL_FEE: Decimal(50)}  # from press reports

FEE_KIND = Column("kind", _("Fee"), "choice", required=True, choices=FEES)
FEE_AMOUNT = Column("baht", _("Amount (baht)"), "number", required=True, maximum=100_000_000)
FEE_SET = Message("fee_set", "", _("{fee:label}: {baht:baht} baht from {on:date}."))
FEE_REMOVED = Message("fee_removed", "", _("{fee:label}: the amount from {on:date} was removed."))
FEE_CHARGED = Message(
    "fee_charged", "L9", _("{fee:label}, for {on:date}: {baht:baht} baht and {vat:baht} of VAT.")
)


@transaction.atomic
def set_fee(*, kind: str, from_on: date, baht: Decimal, author: Author, today: date) -> Fee:
    """It replaces an amount of the same kind and day. What has been charged stays as it is."""
    begin_change(author, today)
    key = {"kind": parse_cell(FEE_KIND, kind), "from_on": from_on}
    fee = Fee.objects.filter(**key).first() or Fee(**key)
    fee.baht = parse_cell(FEE_AMOUNT, baht)
    history.save(fee, author, FEE_SET(fee=kind, baht=baht, on=from_on))
    return fee


@transaction.atomic
def remove_fee(*, fee: Fee, author: Author, today: date) -> None:
    begin_change(author, today)
    for stored in Fee.objects.filter(pk=fee.pk):
        history.delete(stored, author, FEE_REMOVED(fee=stored.kind, on=stored.from_on))


def amounts_on(day: date, fees: Sequence[str]) -> dict[str, Decimal | None]:
    """Before VAT; None where the utility has entered none."""
    entered = Fee.objects.filter(kind__in=fees, from_on__lte=day).order_by("from_on")
    return {fee: SHIPPED.get(fee) for fee in fees} | dict(entered.values_list("kind", "baht"))


def fees_of(task: Task) -> dict[str, Decimal | None]:
    """The amount of each fee that the task collects."""
    named = task.reason.figures.get("fees")
    return amounts_on(day_of(task), named) if named else {}


def day_of(task: Task) -> date:
    return date.fromisoformat(task.reason.figures["on"])


def vat_rate_on(day: date) -> Decimal | None:
    """That month's. A fee cannot wait for a rate, so failing that it is the latest before it."""
    rates, month = current_rates().vat, Month.containing(day)
    known = max((each for each in rates if each <= month), default=None)
    return rates[known].rate if known else None


def charge(
    who: Who,
    fee: str,
    baht: Decimal,
    *,
    on: date,
    cause: str,
    today: date,
    kind: str = entries.FEE,
    month: Month | None = None,
) -> Entry:
    """The entry, not yet posted. `cause` names the task or the order that it is tied to."""
    rate = vat_rate_on(on)
    if rate is None:
        raise Refused(NO_VAT(month=Month.containing(on)))
    vat, days = hundredths(baht * rate), timedelta(days=models.Policy.current().fee_due_days)
    named = f"entry_{kind}" if kind == entries.ADVANCE else fee
    return Entry(
        *who,
        kind,
        baht + vat,
        today,
        debtors.office_of(who),
        month=month,
        due_on=on if fee == RECONNECTION_FEE else today + days,
        on=on,
        vat=vat,
        reference=f"{cause} {fee}",
        note=FEE_CHARGED(fee=named, on=on, baht=baht, vat=vat),
    )


def cause_of(task: Task) -> str:
    return f"task {task.pk}"


def cause_of_request(event: Event) -> str:
    """Of a fee that is charged when the request goes to a crew, before its event happens."""
    return f"event {event.pk}"


def fee_of(entry: Entry) -> str:
    return (entry.reference or "").rpartition(" ")[2]


def standing_charges(account_ids: Sequence[int]) -> dict[str, list[Entry]]:
    """By their cause. One whose charges have all been cancelled has an empty list."""
    rows = models.Entry.objects.filter(account__among=account_ids, kind__in=entries.FEES)
    found: dict[str, list[Entry]] = defaultdict(list)
    every = debtors.read(rows)
    cancelled = {entry.names_id for entry in every}
    for entry in every:
        own = found[(entry.reference or "").rpartition(" ")[0]]
        own += [] if entry.undoes or entry.id in cancelled else [entry]
    return found


def charges_of(tasks: Sequence[Task]) -> dict[int, list[Entry]]:
    """`standing_charges`, by task."""
    found = standing_charges([task.account_id for task in tasks if task.account_id])
    return {task.pk: found[cause_of(task)] for task in tasks if cause_of(task) in found}


def are_unpaid(charges: Sequence[Entry], today: date) -> bool:
    settled = debtors.settlements({entry.who for entry in charges}, today)
    return any(settled[entry.who].unpaid(entry.charge) for entry in charges)
