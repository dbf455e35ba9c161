"""Each piece of advice is carried out on a twin account, which must get the promised bills."""

from datetime import date
from decimal import Decimal

import pytest

from accounts.models import Account
from analysis.advice.loading import life_of
from analysis.advice.power_factor import advise_on_power_factor
from analysis.advice.stop import advise_on_stop, earliest_start
from analysis.advice.tou import advise_on_tou
from billing.rules.profiles.profile import Profile, midnight, registers
from common.texts import say
from formats.months import Month
from tariffs.store import current_rates
from tests.support.world import FACTORY, HOME

BUSY = {"kwh": 60_000, "kw": 300, "kvar": 250}


def promised(choice):
    return {str(month.month): month.if_chosen for month in choice.months if month.if_chosen}


def on_tou(world, like, months, first="2024-01", **columns):
    twin = world.account("TWIN", like, **{"meter": "tou", "first_month": first} | columns)
    world.happened(twin, f"{first}-01", "tou_request")
    world.read(twin, first, *months)
    world.close("2024-06")
    return world.totals(twin)


@pytest.mark.parametrize(("like", "used"), [(HOME, {"kwh": 900}), (FACTORY, BUSY)])
def test_tou_breaks_even_at_the_share_given(world, like, used):
    account = world.account("A1", like)
    world.read(account, "2024-01", used, used, used)
    advice = advise_on_tou(life_of(account), [])
    percent = int(advice.verdict.figures["percent"])

    def at(share):
        off_peak = used["kwh"] * share // 100
        split = {"peak_kwh": used["kwh"] - off_peak, "off_peak_kwh": off_peak}
        return split | {"peak_kw": used.get("kw"), "kvar": used.get("kvar")}

    totals = on_tou(world, like, [at(percent)] * 3 + [at(percent - 1)])
    just_under = totals.pop("2024-04")
    (choice,) = advice.choices
    assert totals == promised(choice)
    assert totals["2024-03"] <= world.totals(account)["2024-03"] < just_under
    assert choice.binds[1].code == ("advice_tou_year" if like is HOME else "advice_tou_for_good")


def test_tou_from_the_registers_of_a_tou_meter(world):
    months = [{"peak_kwh": 100, "off_peak_kwh": 800}, {"peak_kwh": 150, "off_peak_kwh": 700}]
    account = world.account("A1", meter="tou")
    world.read(account, "2024-01", *months)
    advice = advise_on_tou(life_of(account), [])
    assert advice.verdict.code == "advice_tou_cheaper"
    assert on_tou(world, HOME, months) == promised(advice.choices[0])


def test_tou_from_a_load_profile(world):
    start, end = midnight(date(2024, 1, 20)), midnight(date(2024, 2, 20))
    nights = tuple(20 if 36 <= quarter % 96 < 88 else 60 for quarter in range(31 * 96))
    profile = Profile(starts_at=start, minutes=15, unit="kwh", places=0, values=nights)
    span = {"start": start, "end": end, "holidays": current_rates().holidays}
    account = world.account("A1", FACTORY)
    plain = {"kwh": 60_000, "kw": 240}
    world.read(account, "2024-01", plain, registers(profile, meter="demand", **span), plain)
    (choice,) = advise_on_tou(life_of(account), [profile]).choices
    assert choice.saving > 0
    by_tou_meter = [registers(profile, meter="tou", **span)]
    assert on_tou(world, FACTORY, by_tou_meter, "2024-02") == promised(choice)


@pytest.mark.parametrize("index", range(3))
def test_each_way_out_of_the_minimum_gives_the_promised_bills(world, index):
    account, twin = (world.account(number, FACTORY) for number in ("A1", "TWIN"))
    for each in (account, twin):
        world.read(each, "2024-01", BUSY, BUSY)
    life, today = life_of(account), date(2024, 3, 1)
    assert earliest_start(life, today) == Month(202404)
    choice = advise_on_stop(life, first=Month(202404), months=3, today=today).choices[index]
    assert choice.saving > 100_000
    world.happened(twin, choice.on, choice.kind, **choice.values)
    for each in (account, twin):
        world.read(each, "2024-03", BUSY, *[{"kwh": 0, "kw": 0}] * 3)
    world.close("2024-06")
    stop = {"2024-04", "2024-05", "2024-06"}
    assert {m: t for m, t in world.totals(twin).items() if m in stop} == promised(choice)
    assert sum(t for m, t in world.totals(account).items() if m in stop) == choice.as_it_is


def test_a_deposit_at_short_notice_is_not_promised(world):
    account = world.account("A1", FACTORY)
    world.read(account, "2024-01", BUSY, BUSY)
    life, today = life_of(account), date(2024, 3, 18)
    kept, _removed, smaller = advise_on_stop(
        life, first=Month(202404), months=2, today=today
    ).choices
    assert (kept.refusal.code, smaller.refusal) == ("deposit_short_notice", None)
    assert earliest_start(life, today) == Month(202405)


def test_the_capacitors_save_what_the_power_factor_costs(world):
    account, twin = (world.account(number, FACTORY) for number in ("A1", "TWIN"))
    months = [BUSY, BUSY | {"kvar": 100}, BUSY | {"kvar": 270}]
    world.read(account, "2024-01", *months)
    advice = advise_on_power_factor(life_of(account))
    (choice,) = advice.choices
    kvar = int(choice.title.figures["kvar"])
    world.read(twin, "2024-01", *(month | {"kvar": month["kvar"] - kvar} for month in months))
    world.close("2024-03")
    assert world.totals(twin) == promised(choice)
    saved = sum(world.totals(account).values()) - sum(world.totals(twin).values())
    assert Decimal(advice.verdict.figures["baht"]) == 4 * saved > 0


def test_with_too_little_data_it_says_so(world):
    account = world.account("A1", FACTORY)

    def verdicts():
        life = life_of(account)
        stop = advise_on_stop(life, first=Month(202702), months=3, today=world.today)
        answers = (advise_on_tou(life, []), stop, advise_on_power_factor(life))
        assert not any(answer.choices for answer in answers)
        return [answer.verdict.code for answer in answers]

    assert verdicts() == ["advice_no_bills"] * 3
    world.read(account, "2024-01", BUSY, BUSY)
    assert verdicts() == ["advice_tou_few_months", "advice_stop_range", "advice_pf_few_months"]


@pytest.mark.parametrize("folder", ["lifecycle", "special"])
def test_every_account_of_the_cases_gets_an_answer(world, folder):
    world.load_cases(folder)
    answered = 0
    for account in Account.objects.all():
        life = life_of(account)
        today = (life.months[-1].month if life.months else Month(202401)).day(28)
        stop = advise_on_stop(life, first=earliest_start(life, today), months=3, today=today)
        for advice in (advise_on_tou(life, []), stop, advise_on_power_factor(life)):
            assert say(advice.verdict)
            answered += bool(advice.choices)
    assert answered > 10


def test_a_masters_stop_is_priced_on_what_its_sub_meters_leave(world):
    master, alone = world.account("M", FACTORY), world.account("ALONE", FACTORY)
    shop = world.account("S", HOME, master="M", link="sub")
    world.read(master, "2024-01", {"kwh": 60_000, "kw": 300})
    world.read(shop, "2024-01", 30_000)
    world.read(alone, "2024-01", {"kwh": 30_000, "kw": 150})
    stop = {"first": Month(202404), "months": 3, "today": date(2024, 2, 1)}
    of_master, of_alone = (advise_on_stop(life_of(each), **stop) for each in (master, alone))
    assert of_master.choices and of_master.verdict == of_alone.verdict


def test_a_stop_cannot_start_before_today(world):
    account = world.account("A1", FACTORY)
    world.read(account, "2024-01", BUSY)
    advice = advise_on_stop(
        life_of(account), first=Month(202403), months=3, today=date(2024, 2, 24)
    )
    assert (advice.choices, advice.verdict.figures["earliest"]) == ((), "2024-04")
