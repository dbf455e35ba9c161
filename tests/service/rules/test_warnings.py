"""Who is warned, when a warning ends, and what follows a cut (N1 to N3, N6 to N8)."""

from decimal import Decimal

import pytest

from accounts.rules.state import ACTIVE, APPLIED, DISCONNECTED, ON_DEPOSIT, TERMINATED
from ledger.rules import entries as kinds
from service.rules import cuts
from service.rules.days import working_day_from
from service.rules.warnings import (
    ENDING_APPROVED,
    LISTED,
    ORDERED,
    PROTECTED,
    WARNED,
    Position,
    new_warning,
    overdue_debt,
    stage_of,
    why_ended,
)
from tests.ledger.rules.debtor import Debtor, charge, day, two_bills

LEAST = Decimal(50)
TRANSFER = ENDING_APPROVED(kind="event_transfer", on=day("02-01"))


def position(debtor, status=ACTIVE, owner="owner", **more):
    return Position(owner, status, debtor.settled(), **more)


def warned(debtor, on="02-10", **how):
    """Of `two_bills`, only January's 100 baht are overdue by then."""
    return new_warning(position(debtor, **how), day(on), LEAST, 7)


def ending(warning, debtor, least=LEAST, protected=False, **how):
    reason = why_ended(warning, position(debtor, **how), least, protected=protected)
    return reason and reason.code.removeprefix("warning_")


@pytest.mark.parametrize(
    ("kind", "first_day"),
    [
        *((kind, "02-12") for kind in (kinds.BILL, kinds.ADJUSTMENT, kinds.CHARGE_MOVED)),
        *((kind, "02-06") for kind in (kinds.OPENING, kinds.FEE)),
        *((kind, None) for kind in (kinds.FEE_FIRST, kinds.ADVANCE)),
    ],
)
def test_a_bill_has_ten_days_and_a_fee_only_its_due_date(kind, first_day):
    debtor = Debtor()
    debtor.add(kind, "0.50", 1, due="02-05", booked="02-01")
    days = (f"02-{number:02d}" for number in range(1, 20))
    assert next((on for on in days if overdue_debt(debtor.settled(), day(on))), None) == first_day


def test_a_replacement_that_adds_nothing_gives_no_more_time():
    debtor = two_bills()
    debtor.bill(1, 0, "02-05", booked="02-08")
    debtor.bill(1, 20, "02-06")
    assert warned(debtor).debt == [(charge(1), 120)]


def test_fifty_baht_overdue_get_a_warning_of_seven_days():
    debtor = two_bills()
    debtor.pay(50)
    assert warned(debtor)[:5] == ("owner", day("02-10"), day("02-17"), [(charge(1), 50)], WARNED)
    assert warned(debtor, status=DISCONNECTED).stage == DISCONNECTED
    debtor.pay("0.01")
    assert warned(debtor) is None


@pytest.mark.parametrize(
    ("how", "code"),
    [
        *(({"status": status}, "not_in_service") for status in (APPLIED, ON_DEPOSIT, TERMINATED)),
        ({"collects": False}, "not_collecting"),
        ({"ending": TRANSFER}, "event"),
    ],
)
def test_what_bars_a_warning_also_ends_one(how, code):
    assert warned(two_bills(), **how) is None
    assert ending(warned(two_bills()), two_bills(), **how) == code


def test_a_warning_ends_under_fifty_baht_of_its_own_amount():
    warning = warned(debtor := two_bills())
    assert ending(warning, debtor, owner="buyer") == "new_owner"
    debtor.pay(200, 2)
    debtor.pay(50)
    assert ending(warning, debtor) is None
    debtor.pay("0.01")
    assert ending(warning, debtor) == "settled"
    debtor.pay("49.99")
    assert ending(warning, debtor) == "all_settled"


def test_debt_that_was_not_warned_of_keeps_no_warning_open():
    debtor = two_bills()
    paid = debtor.pay(70, 1)
    fee = debtor.add(kinds.FEE, 30, due="02-01")
    warning = warned(debtor)  # of 30 and 30
    debtor.reverse(paid)
    debtor.pay(30, charge_id=fee.id)
    assert ending(warning, debtor) == "settled"


def test_raising_the_least_amount_ends_no_warning_on_which_nothing_was_paid():
    warning = warned(debtor := two_bills())
    assert ending(warning, debtor, Decimal(500)) is None
    debtor.pay(1)
    assert ending(warning, debtor, Decimal(500)) == "settled"


def test_restored_supply_ends_a_warning_unless_the_account_is_protected():
    warning = warned(debtor := two_bills(), status=DISCONNECTED)
    assert ending(warning, debtor) == "restored"
    assert ending(warning, debtor, protected=True) is None
    assert ending(warning, debtor, status=DISCONNECTED) is None


@pytest.mark.parametrize(
    ("was", "today", "facts", "stage"),
    [
        (WARNED, "02-17", "may_list", WARNED),
        (WARNED, "02-18", "may_list", LISTED),
        (WARNED, "02-18", "protected", WARNED),
        (WARNED, "02-18", "may_list protected has_order", PROTECTED),
        (WARNED, "02-11", "cut", DISCONNECTED),
        (LISTED, "02-18", "listed has_order", ORDERED),
        (ORDERED, "02-18", "listed", LISTED),
        (PROTECTED, "02-18", "", PROTECTED),
        (PROTECTED, "02-18", "may_list", LISTED),
    ],
)
def test_only_the_daily_run_lists_and_only_after_the_last_day(was, today, facts, stage):
    listed_on = day("02-18") if "listed" in facts else None
    warning = warned(two_bills())._replace(stage=was, listed_on=listed_on)
    flags = {name: name in facts for name in ("protected", "has_order", "may_list")}
    status = DISCONNECTED if facts == "cut" else ACTIVE
    assert stage_of(warning, status, day(today), **flags) == stage


def test_an_order_is_due_on_the_first_working_day():
    thursday, friday, monday = day("04-02"), day("04-03"), day("04-06")
    assert working_day_from(thursday, {friday}) == thursday
    assert working_day_from(friday, {friday, monday}) == day("04-07")


@pytest.mark.parametrize(
    ("amount", "paid_on", "in_error", "fee_is_owed"),
    [
        (100, "02-19", True, False),
        ("99.99", "02-19", True, True),
        (100, "02-20", False, False),
        (100, "02-21", False, True),
    ],
)
def test_a_cut_is_judged_by_the_day_of_payment(amount, paid_on, in_error, fee_is_owed):
    warning, cut_on = warned(debtor := two_bills()), day("02-20")
    debtor.pay(amount, on=paid_on, booked="02-25")
    assert cuts.was_paid_before(warning, debtor.settled(), cut_on, LEAST) is in_error
    assert cuts.fee_is_owed(warning, debtor.settled(), cut_on) is fee_is_owed


def test_reconnection_waits_for_all_that_is_overdue_and_for_the_fee():
    debtor, today = two_bills(), day("02-20")
    fee = charge(debtor.add(kinds.FEE, 107, due="02-20"))
    debtor.pay("99.99")
    assert not cuts.may_reconnect(debtor.settled(), None, today)
    debtor.pay("0.01")
    assert cuts.may_reconnect(debtor.settled(), None, today)
    assert not cuts.may_reconnect(debtor.settled(), fee, today)
    debtor.pay(107)
    assert cuts.may_reconnect(debtor.settled(), fee, today)


@pytest.mark.parametrize(
    ("debt", "today", "requested"),
    [(50, "05-21", False), (50, "05-22", True), ("49.99", "05-22", False)],
)
def test_termination_is_requested_on_the_91st_day_but_not_for_the_fee(debt, today, requested):
    debtor = Debtor()
    debtor.bill(1, debt, "02-05")
    fee = charge(debtor.add(kinds.FEE, 107, due="02-20"))
    assert (
        cuts.should_terminate(debtor.settled(), fee, day("02-20"), day(today), LEAST) is requested
    )
