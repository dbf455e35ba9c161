"""Each kind of event in each state, through the pure fold. The table is the rules' own (E)."""

from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from accounts.rules.opening import opening_state
from accounts.rules.state import Contract, Deposit, Entry, Export, Link, Tou
from events.rules.facts import Event, Member
from events.rules.fold import work_out
from formats.months import Month
from tariffs.shipped import shipped_rates

STATES = ("applied", "active", "on_deposit", "disconnected", "closed")
OPEN = "applied active on_deposit disconnected"
NOT_ON_DEPOSIT = "applied active disconnected"
CONNECTED = "active on_deposit disconnected"
ON, FIRST = date(2026, 3, 5), Month(202603)
STANDBY = Contract("standby", Decimal(6000), 1, Month(202401))
INTERRUPTIBLE = Contract("interruptible", Decimal(2000), 1, Month(202401))
TEMPORARY = {"use": "temporary", "tariff": "8"}

# kind: (allowed in, the state it leads to, its values, what the account needs for its conditions)
TABLE = {
    "connect": ("applied", "active", {}, {}),
    "meter_swap": ("active on_deposit", None, {"meter_number": "N2"}, {}),
    "transformer_change": ("active", None, {"kva": Decimal(9000)}, {}),
    "voltage_change": ("active", None, {"voltage": "high"}, {}),
    "metering_change": ("active", None, {"low_side": False}, {}),
    "export_start": ("active", None, {}, {}),
    "export_end": ("active", None, {}, {"export": Export(Decimal(2), FIRST, FIRST + 119)}),
    "deposit": ("active", "on_deposit", {}, {}),
    "resume": ("on_deposit", "active", {}, {}),
    "deposit_breach": ("on_deposit", "active", {}, {}),
    "disconnect": ("active", "disconnected", {}, {}),
    "reconnect": ("disconnected", "active", {}, {}),
    "terminate": (OPEN, "closed", {}, {}),
    "transfer": (CONNECTED, None, {"name": "New owner"}, {}),
    "use_change": ("active", None, {"use": "government"}, {}),
    "make_permanent": ("active", None, {"use": "business"}, TEMPORARY),
    "tou_request": ("active", None, {}, {"tariff": "2.1"}),
    "tou_exit": ("active", None, {}, {"tariff": "2.2", "tou": Tou(True, Month(202401))}),
    "outage": ("active on_deposit", None, {"minutes": 60}, {}),
    "maintenance": ("active", None, {}, {}),
    "minimum_waiver": (CONNECTED, None, {}, {}),
    "concession_change": (OPEN, None, {"juristic": True}, {}),
    "reading_day_change": (NOT_ON_DEPOSIT, None, {"reading_day": 25}, {}),
    "route_change": (NOT_ON_DEPOSIT, None, {"route": "R2"}, {}),
    "office_change": (OPEN, None, {"office": "A02101"}, {}),
    "details_correction": (OPEN, None, {"name": "Spelt right"}, {}),
    "master_join": (OPEN, None, {"master": "M1", "link": "sub"}, {}),
    "master_leave": (OPEN, None, {}, {"link": Link("M1", "sub")}),
    "standby_start": ("applied active", None, {"contract_kw": Decimal(6000), "case": "1"}, {}),
    "standby_change": ("active", None, {"case": "2"}, {"contract": STANDBY}),
    "interruptible_start": (
        *("applied active", None),
        *({"contract_kw": Decimal(2000), "option": "1"}, {}),
    ),
    "interruptible_change": ("active", None, {"option": "2"}, {"contract": INTERRUPTIBLE}),
    "interruption": ("active", None, {"complied": "yes"}, {"contract": INTERRUPTIBLE}),
    "contract_end": ("active", None, {}, {"contract": STANDBY}),
    "unmetered_supply": ("active", None, {"watts": Decimal(500), "days": 3}, TEMPORARY),
    "free_supply": ("active", None, {"ground": "ceremony"}, TEMPORARY),
}


def plant(status, meter="tou", **changes):
    facts = {"name": "Plant", "office": "A01101", "use": "business", "reading_day": 20}
    facts |= {"tariff": "4.2", "first_month": FIRST, "voltage": "medium", "meter": meter}
    state = opening_state(facts, [Entry(FIRST - 1, Decimal(900_000), Decimal(6000))])
    state = replace(state, status=status, **changes)
    if status == "applied":
        return replace(state, tariff="", month=None, record=())
    if status == "on_deposit":
        return replace(state, deposit=Deposit(date(2026, 1, 5)))
    return replace(state, disconnected_on=date(2026, 2, 5)) if status == "disconnected" else state


def fold(state, *events):
    result = work_out([Member("P1", state, events)], shipped_rates(), None, date(2026, 3, 21))["P1"]
    return result.present, [outcome for month in result.open for outcome in month.outcomes]


@pytest.mark.parametrize("status", STATES)
@pytest.mark.parametrize("kind", TABLE)
def test_each_kind_in_each_state(kind, status):
    allowed_in, leads_to, values, needs = TABLE[kind]
    state = plant(status, "unmetered" if kind == "unmetered_supply" else "tou", **needs)
    after, (outcome,) = fold(state, Event(1, kind, ON, values))
    if status in allowed_in.split():
        assert (outcome.refusal, after.status) == (None, leads_to or status)
    else:
        assert (outcome.refusal.code, outcome.refusal.figures) == (
            "wrong_status",
            {"status": status},
        )
        untouched = fold(state)[0]
        assert replace(after, month=None, closed_on=None) == replace(
            untouched, month=None, closed_on=None
        )


@pytest.mark.parametrize("kind", ["meter_swap", "deposit_breach"])
def test_on_deposit_these_need_the_meter_on_site(kind):
    state = replace(plant("on_deposit"), deposit=Deposit(date(2026, 1, 5), meter_removed=True))
    after, (outcome,) = fold(state, Event(1, kind, ON))
    assert (outcome.refusal.code, after.status) == ("no_meter_on_site", "on_deposit")


LIMITS = [
    # kind, values, date of notice, account; the limit it breaks, or None on the last day allowed
    ("deposit", {}, date(2026, 2, 26), {}, None),
    ("deposit", {}, date(2026, 2, 27), {}, "deposit_short_notice"),
    ("deposit", {}, None, {"returned_on": date(2026, 2, 3)}, None),
    ("deposit", {}, None, {"returned_on": date(2026, 2, 4)}, "deposit_too_soon"),
    ("tou_exit", {}, None, {"tariff": "2.2", "tou": Tou(True, Month(202504))}, None),
    ("tou_exit", {}, None, {"tariff": "2.2", "tou": Tou(True, Month(202505))}, "exit_too_soon"),
    ("maintenance", {"months": 2}, None, {}, None),
    ("maintenance", {"months": 3}, None, {}, "maintenance_over_limit"),
    ("maintenance", {}, date(2026, 3, 6), {}, "maintenance_not_beforehand"),
    ("standby_start", {"contract_kw": Decimal(5999)}, None, {}, "standby_below_highest"),
    ("standby_change", {"case": "2"}, date(2026, 2, 3), {"contract": STANDBY}, None),
    (
        *("standby_change", {"case": "2"}, date(2026, 2, 4), {"contract": STANDBY}),
        "contract_short_notice",
    ),
]


@pytest.mark.parametrize(("kind", "values", "notice", "needs", "limit"), LIMITS)
def test_a_limit_refuses_unless_it_is_an_exception(kind, values, notice, needs, limit):
    state = plant("active", **needs)
    (plain,) = fold(state, Event(1, kind, ON, values, notice))[1]
    (excepted,) = fold(state, Event(1, kind, ON, values, notice, exception=True))[1]
    assert (plain.refusal and plain.refusal.code) == limit
    assert excepted.refusal is None
    assert [reason.code for reason in excepted.set_aside] == ([limit] if limit else [])


def test_an_exception_never_sets_the_state_aside():
    (outcome,) = fold(plant("disconnected"), Event(1, "deposit", ON, exception=True))[1]
    assert outcome.refusal.code == "wrong_status"
