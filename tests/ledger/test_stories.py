"""Customers' stories, through the product's own acts. Amounts are model-computed."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from events.models import Task
from events.requests.event_requests import EVENTS
from events.worklist import fees, task_acts
from faifa.imports.undo import undo
from formats.months import Month
from formats.reasons import Refused
from ledger import mending, models
from ledger.requests import MONEY
from ledger.rules.entries import Charge
from tests.support.money import ask, bank_record, billed, books, correct, from_bank, grant, owes
from tests.support.world import OPERATOR

DUE = date(2027, 1, 8)


@pytest.fixture(autouse=True)
def _everything_agrees_at_the_end(world):
    yield
    assert world.differences() == []
    assert sum(books().values()) == 0 and "transfers" not in books()


def owed(world, account, owner=None):
    return [(each.due_on, each.amount) for each in world.owing(account, owner).owed]


def open_tasks(account):
    return {task.code: task for task in Task.objects.filter(account=account, closed_at=None)}


def test_a_bill_is_posted_by_kind_of_charge(world):
    account = billed(world, 300)
    bill = world.bills(account)["2024-01"]
    assert owed(world, account) == [(DUE, bill.total)]
    credits = {"sales_energy": bill.energy, "sales_service": bill.service, "sales_ft": bill.ft}
    expected = {book: -amount for book, amount in (credits | {"vat": bill.vat}).items()}
    assert books() == expected | {"receivables": bill.total}


def test_bills_from_before_the_ledger_count_as_settled(world):
    account = world.account()
    world.read(account, "2024-01", 300)
    world.close("2024-01")
    before = world.bills(account)["2024-01"].total
    assert not models.Entry.objects.exists()
    world.switch("has_ledger")
    assert owed(world, account) == []
    assert world.owing(account).balance == 0
    assert (
        correct(world, account, "2024-01", 299).total - before == world.owing(account).balance < 0
    )
    with pytest.raises(Refused):
        world.switch("has_ledger", on=False)


def test_a_correction_asks_only_for_the_difference_and_keeps_the_old_due_date(world):
    account = billed(world, 300)
    first = world.bills(account)["2024-01"]
    world.pay(account, 1000)
    world.today += timedelta(days=3)
    more = correct(world, account, "2024-01", 301).total - first.total
    assert owed(world, account) == [(DUE, first.total - 1000), (DUE + timedelta(days=3), more)]


def test_a_credit_that_clears_the_balance_leaves_nothing_overdue(world):
    account = billed(world, 300)
    owes(world, account, 500)
    world.pay(
        account, world.totals(account)["2024-01"], bill=world.bills(account)["2024-01"].number
    )
    assert world.owing(account).overdue(world.today) == 500
    correct(world, account, "2024-01", 100)
    assert world.owing(account).overdue(world.today) == 0 > world.owing(account).balance
    assert models.Debtor.objects.get().safe_through is None


def test_a_cancelled_bill_leaves_no_credit_behind(world):
    account = billed(world, 300)
    total = world.totals(account)["2024-01"]
    world.pay(account, total)
    correct(world, account, "2024-01", 100)
    correct(world, account, "2024-01", 300)
    assert world.owing(account).balance == 0 and owed(world, account) == []


def test_a_payment_of_zero_is_refused_and_reopens_nothing(world):
    account = billed(world, 300)
    world.pay(account, world.totals(account)["2024-01"])
    row = {"account": "H1", "amount": 0, "paid_on": world.today, "reference": "Z"}
    assert [p.reason.code for p in world.try_load("payments", [row]).problems] == [
        "payment_of_nothing"
    ]
    assert owed(world, account) == []


def test_an_old_increase_is_waived_and_a_decrease_first_undoes_that(world):
    account = billed(world, 300, first="2016-01")
    first = world.totals(account)["2016-01"]
    assert world.owing(account).balance == first
    more = correct(world, account, "2016-01", 400).total - first
    assert world.owing(account).balance == first and books()["waived"] == more
    less = correct(world, account, "2016-01", 200).total
    assert world.owing(account).balance == less and "waived" not in books()


@pytest.mark.parametrize("tampering", ["yes", "no"])
def test_tampering_has_no_limit(world, tampering):
    account = billed(world, 300, first="2016-01")
    first = world.totals(account)["2016-01"]
    months = {"from_month": "2016-01", "to_month": "2016-01", "tampering": tampering}
    world.happened(account, "2016-02-01", "meter_fault", method="stated", kwh=500, **months)
    world.settle(account)
    now = world.totals(account)["2016-01"]
    assert now > first and world.owing(account).balance == (now if tampering == "yes" else first)


def test_a_late_transfer_moves_the_charge_with_what_was_paid_on_it(world):
    account = billed(world, 300, 200)
    january, february = world.bills(account).values()
    cheque = world.pay(account, 100, bill=february.number)
    world.today += timedelta(days=2)
    transfer = world.happened(account, "2024-02-01", "transfer", name="New owner")
    world.settle(account)
    later = DUE + timedelta(days=2)
    assert owed(world, account, "") == [(DUE, january.total)]
    assert owed(world, account) == [(later, february.total - 100)]
    world.load("payments", [{"reverses": cheque}])
    assert owed(world, account, "") == [(DUE, january.total)]
    assert owed(world, account) == [(later, february.total)]
    EVENTS.withdraw(transfer, user=world.user("office_manager"), today=world.today, comment="Slip")
    world.settle(account)
    assert world.owing(account).balance == january.total + february.total


def test_one_barcode_pays_the_bills_of_two_owners(world):
    world.switch("has_ledger")
    account = world.account()
    world.read(account, "2024-01", 300, 200)
    world.happened(account, "2024-02-01", "transfer", name="New owner")
    world.close("2024-02")
    assert from_bank(
        world, bank_record("H1", sum(world.totals(account).values()), due_on=DUE)
    ).added
    assert world.owing(account, "").balance == world.owing(account).balance == 0


def test_money_goes_to_the_owner_on_its_day_even_before_a_worker_applies_the_transfer(world):
    account = billed(world, 300)
    world.happened(account, "2026-12-01", "transfer", name="New owner")
    world.pay(account, 10, on="2026-11-30")
    world.pay(account, 20, on="2026-12-01")
    assert world.owing(account, "").balance == world.totals(account)["2024-01"] - 10
    assert world.owing(account).balance == -20


def test_a_payment_counts_once_and_is_reversed_once(world):
    account = billed(world, 300)
    row = {"account": "H1", "amount": 100, "paid_on": world.today, "reference": "A1"}
    assert world.load("payments", [row, row | {"channel": "Counter"}]).added == 1
    assert world.load("payments", [row]).unchanged == 1
    assert world.try_load("payments", [row | {"amount": 101}]).problems
    reversal = {"reference": "B1", "reverses": "A1"}
    assert world.load("payments", [reversal]).added == world.load("payments", [reversal]).unchanged
    assert world.try_load("payments", [reversal | {"reference": "B2"}]).problems
    assert world.load("payments", [row]).unchanged == 1
    assert owed(world, account) == [(DUE, world.totals(account)["2024-01"])]


def test_a_reference_that_excel_has_shortened_is_the_same_payment(world):
    account = billed(world, 300)
    for reference in ("000123", "123"):
        world.pay(account, 100, reference=reference)
    assert world.owing(account).balance == world.totals(account)["2024-01"] - 100
    world.load("payments", [{"reverses": "0123"}])
    assert world.owing(account).balance == world.totals(account)["2024-01"]


def test_two_true_payments_in_a_bank_file_may_be_alike(world):
    account, record = billed(world, 300), bank_record("H1", "100.50")
    assert from_bank(world, record, record).added == 2
    assert from_bank(world, record, record, record, channel="other").added == 1
    assert world.owing(account).balance == world.totals(account)["2024-01"] - Decimal("301.50")


def test_unmatched_money_waits_until_a_clerk_places_it(world):
    account = billed(world, 300)
    from_bank(world, bank_record("H7", 50), bank_record("H1", 5, side="D"))
    money, debit = models.Unmatched.objects.order_by("pk")
    by = {"user": world.user("clerk", "HQ"), "today": world.today}
    for _twice in range(2):
        mending.place(entry_id=money.pk, account="H1", **by)
    mending.clear_debit(entry_id=debit.pk, returned=None, reason="Their fee", **by)
    assert not models.Unmatched.objects.exists() and "unmatched" not in books()
    assert world.owing(account).balance == world.totals(account)["2024-01"] - 50
    assert (books()["bank_charges"], books()["received_bank 004"]) == (5, 45)


def test_an_undone_import_is_met_by_further_entries_and_can_be_sent_again(world):
    account = billed(world, 300)
    total = world.totals(account)["2024-01"]
    row = {"account": "H1", "amount": 100, "paid_on": world.today, "reference": "A1"}
    for stored in (world.load("payments", [row]).stored, owes(world, account, 70).stored):
        undo(stored=stored, author=OPERATOR, today=world.today)
    assert world.owing(account).balance == total and models.Entry.objects.count() == 5
    world.load("payments", [row | {"amount": 10}])
    owes(world, account, 7)
    assert world.owing(account).balance == total - 3


def test_a_refund_never_exceeds_the_credit_and_a_returned_cheque_asks_for_it_back(world):
    account = billed(world, 300)
    total = world.totals(account)["2024-01"]
    cheque = world.pay(account, total + 200)
    with pytest.raises(Refused):
        ask(world, account, "refund", amount=Decimal("200.01"))
    request = ask(world, account, "refund", amount=Decimal(200))
    assert open_tasks(account)["decide_money_request"].due_on == date(2027, 1, 23)
    grant(world, request)
    assert world.owing(account).balance == 0 and not open_tasks(account)
    world.load("payments", [{"reverses": cheque}])
    assert owed(world, account) == [(world.today, 200), (DUE, total)]


def test_who_paid_too_much_is_told_in_15_days_and_repaid_in_30(world):
    account = billed(world, 300)
    world.pay(account, world.totals(account)["2024-01"])
    correct(world, account, "2024-01", 200)
    notice = open_tasks(account)["send_correction"]
    assert notice.due_on == DUE
    task_acts.finish(task=notice, user=world.user("clerk"), today=world.today)
    assert open_tasks(account)["repay_credit"].due_on == date(2027, 1, 23)
    grant(world, ask(world, account, "refund", amount=world.owing(account).credit))
    assert not open_tasks(account)


def test_a_plan_ends_for_good_when_a_part_is_overdue(world):
    world.switch("has_ledger")
    account = world.account()
    owes(world, account, 60, "2023-11")
    owes(world, account, 40)
    grant(world, ask(world, account, "plan", parts=3, first_due_on=date(2026, 12, 31)))
    assert world.owing(account).overdue(world.today) == 0
    world.pay(account, "33.33")
    world.today = date(2027, 1, 31)
    assert [day for day, _baht in owed(world, account)][-1] == date(2027, 2, 28)
    assert world.owing(account).overdue(world.today) == 0
    world.today = date(2027, 2, 1)
    world.pay(account, "33.33")
    assert owed(world, account) == [(date(2024, 1, 5), Decimal("33.34"))]


def test_a_written_off_bill_has_one_balance_and_later_money_is_a_recovery(world):
    account = billed(world, 300)
    bill = world.bills(account)["2024-01"]
    with pytest.raises(Refused):
        ask(world, account, "write_off")
    world.happened(account, "2024-03-01", "transfer", name="New owner")
    world.settle(account)
    request = grant(world, ask(world, account, "write_off", owner=""))
    assert request.needed_role == "department_director"
    assert (
        world.owing(account, "").balance == 0 == world.owing(account, "").unpaid(Charge(bill.month))
    )
    world.pay(account, 100, bill=bill.number)
    assert world.owing(account, "").balance == 0 and books()["recovered"] == -100
    director = world.user("department_director")
    MONEY.withdraw(request, user=director, today=world.today, comment="Found")
    assert owed(world, account, "") == [(DUE, bill.total - 100)] and "recovered" not in books()


def test_security_stands_apart_until_the_contract_ends(world):
    account = billed(world, 300)
    world.load("balances", [{"account": "H1", "kind": "security", "amount": 5000}])
    assert world.owing(account).balance == world.totals(account)["2024-01"]
    world.cut(account, "2024-02-10", kwh=50)
    ending = world.happened(account, "2024-02-10", "terminate")
    world.close("2024-02")
    left = 5000 - sum(world.totals(account).values())
    assert (world.owing(account).balance, world.owing(account).cash_security) == (0, left)
    assert open_tasks(account)["repay_security"].due_on == date(2024, 3, 11)
    EVENTS.withdraw(ending, user=world.user("office_manager"), today=world.today, comment="Slip")
    world.settle(account)
    assert world.owing(account).cash_security == 5000 and "repay_security" not in open_tasks(
        account
    )


def test_a_fee_is_charged_once_and_cancelled_with_its_event(world):
    by = {"author": OPERATOR, "today": world.today}
    fees.set_fee(kind="tou_fee", from_on=date(2020, 1, 1), baht=Decimal(1000), **by)
    account = billed(world, 300)
    request = world.happened(account, "2024-01-25", "tou_request")
    world.read(account, "2024-02", 300)
    world.close("2024-02")
    correct(world, account, "2024-01", 301)
    bills = sum(world.totals(account).values())
    assert world.owing(account).balance == bills + 1070
    assert [each.paid_first for each in world.owing(account).owed if each.amount == 1070] == [True]
    assert "collect_tou_fee" not in open_tasks(account)
    EVENTS.withdraw(request, user=world.user("office_manager"), today=world.today, comment="Slip")
    world.settle(account)
    assert world.owing(account).balance == bills and "fees" not in books()


def test_an_advance_settles_its_supplys_bill(world):
    world.switch("has_ledger")
    account = world.account(use="temporary", tariff="8", meter="unmetered")
    world.happened(account, "2024-01-05", "unmetered_supply", watts=1000, days=2)
    world.settle(account)
    assert world.owing(account).balance == Decimal("385.20")
    world.pay(account, "385.20")
    world.close("2024-01")
    assert world.totals(account)["2024-01"] == Decimal("385.20") and owed(world, account) == []


@pytest.mark.parametrize("with_ledger", [True, False])
def test_a_finding_reaches_into_months_billed_elsewhere(world, with_ledger):
    if with_ledger:
        world.switch("has_ledger")
    account = world.account(first_month="2024-03")
    world.load(
        "history", [{"account": "H1", "month": m, "kwh": 200} for m in ("2024-01", "2024-02")]
    )
    world.read(account, "2024-03", 200)
    world.close("2024-03")
    as_read = world.totals(account)["2024-03"]
    values = {"from_month": "2024-01", "to_month": "2024-03", "error_percent": -20}
    finding = world.happened(account, "2024-03-25", "meter_fault", method="percent", **values)
    world.settle(account)
    corrected = world.totals(account)["2024-03"]
    if not with_ledger:
        assert finding.outcome.refusal.code == "finding_billed_elsewhere" and corrected == as_read
        return
    # The three months have the same rates, so each rises alike.
    assert world.owing(account).balance == corrected + 2 * (corrected - as_read) > corrected
    assert world.owing(account).unpaid(Charge(Month(202401))) == corrected - as_read
    assert set(account.past_months.values_list("kwh", flat=True)) == {200}
    world.read(account, "2024-04", 200)
    world.close("2024-04")
    EVENTS.withdraw(finding, user=world.user("office_manager"), today=world.today, comment="Slip")
    world.settle(account)
    assert world.owing(account).balance == sum(world.totals(account).values())


@pytest.mark.parametrize("sql", ["UPDATE ledger_entry SET amount = 1", "DELETE FROM ledger_entry"])
def test_the_database_refuses_to_change_an_entry(world, sql):
    billed(world, 300)
    with pytest.raises(IntegrityError, match="Faifa: "), transaction.atomic():
        connection.cursor().execute(sql)
