"""Each check of the fault run notices the harm that it is there for."""

import pytest

from tools.chaos import checks
from tools.chaos.script import Script

REQUEST = ("A1", "2024-01-05", "transfer")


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
    return checks.Ending([old, new], stored)


def problems(found):
    right = ending()
    return [
        *checks.against_quiet_run(found, right),
        *checks.requests_kept(found, {REQUEST: "approved"}),
        *checks.numbers_used_once(found),
        *checks.batches_add_up(found, right.stored["batches"]),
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
    ],
)
def test_harm_is_named(harm, words):
    found = ending()
    harm(found)
    assert any(words in problem for problem in problems(found))


def test_the_seed_decides_the_script():
    one, again, other = (Script(seed=seed, accounts=20, months=4).acts for seed in (1, 1, 2))
    assert one == again != other
