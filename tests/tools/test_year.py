"""The simulated year, cut short; and its checker, which must notice each rule that is broken."""

import ast
from datetime import date
from pathlib import Path

import pytest

from service import listening
from service.collecting import facts, reviewing
from service.orders import dispatching
from service.rules import cuts, warnings
from service.rules.days import A_DAY
from tests.support.arrears import WARNED_ON, approve_list, day, done, in_arrears
from tools import year
from tools.year.checker import Checker
from tools.year.district import District

SATURDAY = date(2027, 1, 23)


def test_nobody_is_wrongly_cut_off_or_left_in_the_dark(world, tmp_path):
    district = District(tmp_path, seed=1, accounts=24)
    assert district.live(days=50) == []
    seen = {name for name, count in district.counts.items() if count}
    assert seen >= {
        *("orders to disconnect, done", "orders to disconnect, cancelled"),
        *("orders to reconnect, done", "warnings to the protected", "missed scheduler days"),
        *("returned cheques", "transfer requests", "correction requests"),
    }


def test_the_checker_imports_nothing_of_the_product():
    for name in ("checker", "stored", "arithmetic"):
        tree = ast.parse(Path(year.__file__).with_stem(name).read_text("utf-8"))
        imports = [n for n in ast.walk(tree) if isinstance(n, ast.Import | ast.ImportFrom)]
        packages = {(getattr(n, "module", "") or n.names[0].name).split(".")[0] for n in imports}
        assert not packages & {"service", "events", "ledger", "tariffs", "accounts", "formats"}


def _to_the_list(world, checker, on=SATURDAY, **columns):
    account = in_arrears(world, **columns)
    for each in (WARNED_ON, on):
        day(world, each)
        checker.look(each)
    approve_list(world)
    return account


def warned_yesterday(world, checker):
    _to_the_list(world, checker, on=WARNED_ON + A_DAY)


def on_a_saturday(world, checker):
    orders = list(_to_the_list(world, checker).orders.all())
    holds = dispatching.holds_on(orders, SATURDAY)
    checker.look(SATURDAY, sent=[order.number for order in orders if order.pk not in holds])


def on_life_support(world, checker):
    _to_the_list(world, checker, life_support="yes")


def sold(world, checker):
    world.happened(_to_the_list(world, checker), str(SATURDAY), "transfer", name="New owner")


def paid(world, checker):
    world.pay(_to_the_list(world, checker), "450.01")


def paid_in_the_dark(world, checker):
    account = _to_the_list(world, checker)
    world.today += 2 * A_DAY
    done(world, account.orders.get(), kwh=80)
    world.today += A_DAY
    world.pay(account, 607)


# What the checker must say, the story, and the fault that is planted in the product.
PLANTED = {
    "too early": (warned_yesterday, warnings, "stage_of", lambda *a, **k: "listed"),
    "forbidden day": (on_a_saturday, dispatching, "holds_on", lambda *a: {}),
    "protected": (on_life_support, reviewing, "protection", lambda *a: None),
    "former owner's debt": (sold, facts, "_endings", lambda *a: {}),
    "paid": (paid, listening, "review", lambda *a: None),
    "not reconnected": (paid_in_the_dark, cuts, "may_reconnect", lambda *a: False),
    "wrong warning": (warned_yesterday, warnings, "total", lambda debt: 600),
}


@pytest.mark.parametrize("is_planted", [True, False])
@pytest.mark.parametrize("fault", PLANTED)
def test_the_checker_finds_a_planted_fault_and_only_that(world, monkeypatch, fault, is_planted):
    story, *planting = PLANTED[fault]
    if is_planted:
        monkeypatch.setattr(*planting)
    checker = Checker()
    story(world, checker)
    checker.look(world.today)
    assert list(checker.faults) == ([(fault, "H1")] if is_planted else [])


def test_the_checker_finds_an_order_with_no_warning(world):
    checker = Checker()
    _to_the_list(world, checker).orders.update(warning=None)
    checker.look(world.today)
    assert list(checker.faults) == [("no warning", "H1")]
