"""The wording of letters to customers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from accounts.models import Account
from billing.documents import left_to_pay
from billing.documents.render import render
from billing.models import Bill
from billing.rules.payable import Payable
from common.texts import label, say, say_date, say_month
from formats.clauses import clause_of
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Reason
from formats.thai import show_baht, show_number


@dataclass(frozen=True)
class Letter:
    subject: str
    opening: str
    points: Sequence[str]
    closing: Sequence[str]


def letter_pdf(
    letter: Letter, account: Account, *, today: date, about: Bill | None = None
) -> bytes:
    """To the account's present customer, or to whomever the bill `about` was addressed."""
    addressee = about or account.customer
    sheet = {
        "office": account.office.name,
        "date": say_date(today),
        "subject": (_("Subject"), letter.subject),
        "to": _("Addressed to"),
        "name": addressee.name,
        "address": addressee.address,
        "account": (_("Account number"), account.number),
        "opening": letter.opening,
        "points": list(letter.points),
        "closing": [*letter.closing, _("If you have any question, please contact our office.")],
        "farewell": _("Yours faithfully,"),
    }
    return render("letter", letter.subject, [sheet])


def reclassification(before: str, after: str, month: Month, causes: Sequence[Reason]) -> Letter:
    opening = _(
        "From the bill for %(month)s, your tariff changes from %(before)s to %(after)s. "
        "The reason is as follows."
    )
    figures = {"month": say_month(month), "before": before, "after": after}
    closing = [_("The change follows the rules of the tariff. You need not apply for it.")]
    return Letter(_("Change of your tariff"), opening % figures, _cited(causes), closing)


def deposit_anniversary(ended_on: date) -> Letter:
    opening = _("Your meter had been on deposit for one year on %(on)s.")
    points = [
        _("If you return to normal use now, you count as a new customer and pay those fees."),
        _("Your tariff will then be chosen afresh, and earlier months will no longer count."),
    ]
    closing = [_("Please tell us whether you wish to return to normal use or to end the supply.")]
    opening %= {"on": say_date(ended_on)}
    return Letter(_("One year of your meter deposit"), opening, points, closing)


def deposit_breach(on: date, causes: Sequence[Reason], fees: Sequence[str]) -> Letter:
    opening = _(
        "On %(on)s your use of electricity broke the conditions of the meter deposit. "
        "The deposit has ended, and that whole month is billed as a month of normal use."
    )
    closing = []
    if fees:
        demand = _(
            "Please pay these fees within 15 days of receiving this letter, or the supply may be "
            "disconnected: %(fees)s."
        )
        closing.append(demand % {"fees": ", ".join(map(label, fees))})
    opening %= {"on": say_date(on)}
    return Letter(_("Breach of your meter deposit"), opening, _cited(causes), closing)


def corrected_bill(
    old: Bill, new: Bill | None, causes: Sequence[Reason], payable: Payable | None
) -> Letter:
    """`payable` is the new bill's, if it is in the ledger."""
    opening = _("We have cancelled bill %(number)s for %(month)s, of %(baht)s baht, because:")
    opening %= {
        "number": old.number,
        "month": say_month(old.month),
        "baht": show_baht(old.total),
    }
    if new is None or new.owner != old.owner:
        closing = [_("Nothing is charged to you for that month."), _if_paid(ZERO - old.total)]
    elif payable:
        closing = _left_to_pay(new, payable)
    else:
        replaced = _("Bill %(number)s, of %(baht)s baht, replaces it and is due on %(on)s.")
        figures = {"number": new.number, "baht": show_baht(new.total)}
        figures["on"] = say_date(new.due_on)
        closing = [replaced % figures, _if_paid(new.total - old.total)]
    points = _cited(causes) or [_("The readings or other facts behind it were corrected.")]
    changed = _("%(what)s: %(old)s before, and %(new)s now.")
    if new and new.owner == old.owner:
        for what, before, now in (
            (_("Billed kWh"), show_number(old.kwh), show_number(new.kwh)),
            (_("Tariff"), old.tariff, new.tariff),
        ):
            if before != now:
                points.append(changed % {"what": what, "old": before, "new": now})
    return Letter(_("Correction of your electricity bill"), opening, points, closing)


def _left_to_pay(new: Bill, payable: Payable) -> list[str]:
    replaced = _("Bill %(number)s, of %(baht)s baht, replaces it.")
    rows = [*left_to_pay.steps_to(payable), left_to_pay.amount_left(payable)]
    rows += left_to_pay.parts_of(payable, new.due_on)
    lines = [f"{what}: " + _("%(baht)s baht") % {"baht": baht} for what, baht in rows]
    return [
        replaced % {"number": new.number, "baht": show_baht(new.total)},
        "\n".join([*lines, *left_to_pay.amounts_apart(payable)]),
    ]


def _if_paid(difference: Decimal) -> str:
    if not difference:
        return _("The amount has not changed.")
    if difference > 0:
        text = _("If you have paid the cancelled bill, %(baht)s baht remains to be paid.")
    else:
        text = _("If you have paid the cancelled bill, you have paid %(baht)s baht too much.")
    return text % {"baht": show_baht(abs(difference))}


def _cited(causes: Sequence[Reason]) -> list[str]:
    cited = _("%(text)s (practice manual, clause %(clause)s)")
    return [
        cited % {"text": say(cause), "clause": clause}
        if (clause := clause_of(cause.rule))
        else say(cause)
        for cause in causes
    ]
