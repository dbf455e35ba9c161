"""Each check of the fault run notices the harm that it is there for."""

from decimal import Decimal

import pytest

from service import listening
from tests.support.arrears import ordered_off
from tools.chaos import checks, paid_up
from tools.chaos.script import Script

REQUEST = ("A1", "2024-01-05", "transfer")
CUT = {"account": "A1", "date": "2024-03-05", "type": "disconnect"}
MONEY = [("payment", "A1", "P1", Decimal(-20)), ("refund", "A1", "", Decimal(5))]


def legs(entry, kind, baht, book, reference=""):
    about = {"entry": entry, "kind": kind, "account": "A1", "reference": reference}
    return [
        about | {"book": name, "debit": str(max(debit, 0)), "credit": str(max(-debit, 0))}
        for name, debit in (("receivables", baht), (book, -baht))
    ]


def ending():
    def bill(number, total, status):
        known = {"account": "A1", "month": "2024-01", "number": number, "status": status}
        return dict.fromkeys(checks.COMPARED, "0") | known | {"total": total}

    old, new = bill("F1", "10.00", "cancelled"), bill("F2", "12.00", "issued")
    rows = [old | {"record": "issue"}, old | {"record": "cancel"}, new | {"record": "issue"}]
    rows += [
        {"record": "total_issued", "total": "22.00", "count": 2},
        {"record": "total_cancelled", "total": "10.00", "count": 1},
    ]
    stored = {"accounts": [["A1", "active"]], "readings": [["A1", 100]], "holds": [], "crashed": []}
    stored |= {"events": [[*REQUEST, "approved"]], "batches": [[r | {"batch": 1} for r in rows]]}
    stored |= {"orders": [["W1", "disconnect", "done", "done"]], "cuts": [["A1", CUT["date"]]]}
    journal = legs("1", "bill", 12, "sales_energy") + legs("2", "payment", -20, "received", "P1")
    journal += legs("3", "refund", 5, "repaid", "request 1")
    return checks.Ending([old, new], journal, [{"account": "A1", "balance": "-3.00"}], stored)


def problems(found):
    right = ending()
    return [
        *checks.against_quiet_run(found, right),
        *checks.requests_kept(found, {REQUEST: "approved"}),
        *checks.numbers_used_once(found),
        *checks.batches_add_up(found, right.stored["batches"]),
        *checks.money_counted_once(found, MONEY),
        *checks.journal_balances(found),
        *checks.results_kept(found, [{"order": "W1", "result": "done"}], [CUT]),
    ]


def test_a_right_ending_has_no_problem():
    assert problems(ending()) == []


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda e: e.bills.pop(), "bills in force: 1 missing"),
        (lambda e: e.bills.append(e.bills[1] | {"number": "F3"}), "bills in force: 1 unexpected"),
        (lambda e: e.bills[1].update(vat="0.01"), "bills in force: 1 unexpected"),
        (lambda e: e.bills[1].update(number="F1"), "bill numbers: 1 unexpected"),
        (lambda e: e.stored["holds"].append(["A1", "2024-01", "x"]), "holds: 1 unexpected"),
        (lambda e: e.stored["readings"].clear(), "readings: 1 missing"),
        (lambda e: e.stored["crashed"].append(["A1"]), "job crashed"),
        (lambda e: e.stored["events"].clear(), "requests: 1 missing"),
        (lambda e: e.stored["events"].append([*REQUEST, "approved"]), "requests: 1 unexpected"),
        (lambda e: e.stored["batches"][0][-1].update(total="9.99"), "does not add up"),
        (lambda e: e.stored["batches"][0][-1].update(batch=2), "have a gap"),
        (lambda e: e.stored["batches"][0][0].update(name="B"), "not what the cashiers were given"),
        (lambda e: e.stored["batches"][0].pop(1), "entries of batches: 1 missing"),
        (lambda e: e.journal.pop(2), "payments and refunds: 1 missing"),
        (lambda e: e.journal.extend(e.journal[2:4]), "payments and refunds: 1 unexpected"),
        (lambda e: e.journal.extend(e.journal[4:6]), "payments and refunds: 1 unexpected"),
        (lambda e: e.journal[2].update(account="A2"), "payments and refunds: 1 unexpected"),
        (lambda e: e.journal[1].update(credit="11.99"), "entries that do not balance"),
        (lambda e: e.journal.extend(legs("4", "money_moved", 1, "transfers")), "half a move"),
        (lambda e: e.journal.extend(e.journal[:2]), "bills in the journal: 1 unexpected"),
        (lambda e: e.balances[0].update(balance="-23.00"), "balances: 1 unexpected"),
        (lambda e: e.stored["orders"].clear(), "crews' results: 1 missing"),
        (lambda e: e.stored["cuts"].append(["A1", CUT["date"]]), "cuts: 1 unexpected"),
    ],
)
def test_harm_is_named(harm, words):
    found = ending()
    harm(found)
    assert any(words in problem for problem in problems(found))


@pytest.mark.parametrize(
    ("baht", "is_planted", "has_paid"),
    [("450.01", False, None), ("450.01", True, True), ("450.00", True, False)],
)
def test_an_order_that_a_payment_left_standing_is_found(
    world, monkeypatch, baht, is_planted, has_paid
):
    account, _order = ordered_off(world)
    if is_planted:
        monkeypatch.setattr(listening, "review", lambda *arguments: None)
    world.pay(account, baht)
    pursued = [("warned", "H1", has_paid), ("ordered off", "H1", has_paid)]
    assert list(paid_up.pursued()) == (pursued if is_planted else [])


def test_the_seed_decides_the_script():
    one, again, other = (Script(seed=seed, accounts=20, months=4).acts for seed in (1, 1, 2))
    assert one == again != other
