from datetime import date, timedelta
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from events.close import manual_holds
from tests.support.pages import signed_in
from tests.support.world import FACTORY

NAME = {"name": "Corrected"}


def show(world, account, name="office:account", language="en", **query):
    response = signed_in(world.user("clerk"), language).get(reverse(name, args=[account.pk]), query)
    assert response.status_code == 200
    return response


def offered(response):
    return {kind.code for _title, kinds in response.context["offered"] for kind in kinds}


def test_a_small_home_counts_toward_its_new_tariff_and_then_says_why(world):
    home = world.account(tariff="1.1.1", amps=5)
    world.read(home, "2024-01", 100, 151, 160, 170, 90)
    world.close("2024-03")
    text = show(world, home).text
    assert "2 of 3 months running over 150 kWh" in text and "brought into Faifa" in text
    world.close("2024-04")
    assert "due to change from 1.1.1 to 1.1.2 in May 2024" in show(world, home).text
    world.close("2024-05")
    response = show(world, home)
    assert [reason.code for reason in response.context["tariff_reasons"]] == ["over_three_months"]
    assert "1 of 3 months running at most 150 kWh" in response.text
    assert "พฤษภาคม 2567" in show(world, home, language="th").text


def test_a_factory_shows_its_low_months_and_the_floor_that_its_bills_used(world):
    factory = world.account(like=FACTORY)
    world.read(factory, "2024-01", {"kwh": 9000, "kw": 400}, *[{"kwh": 10, "kw": 5}] * 9)
    world.close("2024-10")
    response, october = show(world, factory), world.bills(factory)["2024-10"]
    assert "9 of 13 months running under 30 kW" in response.text
    assert "set in January 2024, which counts through December 2024" in response.text
    point = response.context["chart"].points[-1]
    assert october.minimum and point.floor == october.minimum + october.demand + october.energy
    assert (point.kwh, point.kw) == (10, 5) and len(response.context["chart"].panels) == 3


def test_a_deposit_changes_the_actions_and_shows_its_years_end(world):
    home = world.account(first_month="2026-12")
    before = offered(show(world, home))
    assert {"deposit", "tou_request"} <= before
    assert not before & {"resume", "tou_exit", "standby_start", "contract_end", "master_leave"}
    world.approve(world.request(home, "2026-12-10", "deposit"))
    response = show(world, home)
    assert "resume" in offered(response) and "deposit" not in offered(response)
    assert "year ends on 10 Dec 2027" in response.text and "Decided by" in response.text


def test_the_contract_year(world):
    plant = world.account(like=FACTORY, tariff="3.2", meter="tou")
    world.happened(plant, "2024-01-10", "standby_start", contract_kw=100, case=1)
    month = {"peak_kwh": 1000, "off_peak_kwh": 440, "peak_kw": 120, "off_peak_kw": 50}
    world.read(plant, "2024-01", month | {"peak_kw": 90}, month, month)
    world.close("2024-03")
    response = show(world, plant)
    percent = round(Decimal(2 * 1440 * 100) / (120 * 24 * (31 + 29)), 2)
    assert "2 of 12 months closed. The year ends with January 2025" in response.text
    assert f"so far: {percent}%" in response.text and "2 of 6 months over" in response.text
    assert response.context["chart"].points[-1].floor is None  # standby pays no minimum
    assert "standby_change" in offered(response) and "interruption" not in offered(response)


def test_the_group_lists_only_meters_in_reach(world):
    master = world.account("M1")
    sub = world.account("S1", master="M1", link="sub")
    world.account("S2", master="M1", link="sub", office="A02101")
    assert list(show(world, master).context["group"]) == [sub]
    assert list(show(world, sub).context["group"]) == [master]


def test_holds_are_explained(world):
    home = world.account()
    world.close("2024-01")
    assert "The bill for January 2024 is held." in show(world, home).text
    manual_holds.hold(account=home, reason="<i>why", user=world.user("clerk"), today=world.today)
    text = show(world, home).text
    assert "&lt;i&gt;why" in text and reverse("office:release_account", args=[home.pk]) in text


def test_late_news_parts_the_truth_from_the_belief_and_is_in_the_history(world, clock):
    home = world.account(first_month="2026-11", route="OLD")
    world.read(home, "2026-11", 100)
    world.close("2026-11")
    clock.shift(timedelta(days=2))
    world.today = date(2026, 12, 26)
    world.request(home, "2026-11-10", "route_change", {"route": "NEW"})
    assert "is under correction" in show(world, home).text
    world.settle(home)

    then = show(world, home, "office:account_on", on="24/12/2569").context
    assert (then["state"].holder.route, then["belief"].account.route) == ("NEW", "OLD")
    early = show(world, home, "office:account_on", on="1/1/2020").text
    assert "before the account’s first month" in early and "had not been entered" in early
    assert "Choose today or" in show(world, home, "office:account_on", on="1/1/2030").text

    response = show(world, home, "office:account_history")
    latest = next(change for change in response.context["page"] if change.subject == "Account")
    assert latest.differences == [("Reading route", "OLD", "NEW")]
    assert "Change of route of 10 Nov 2026 was approved." in response.text
    assert b"".join(show(world, home, "office:account_history", export="xlsx"))[:2] == b"PK"


def test_queries_do_not_grow_with_the_rows(world):
    def queries(months):
        home = world.account(f"H{months}")
        world.read(home, "2024-01", *[200] * months)
        for month in range(1, months + 1):
            world.approve(world.request(home, f"2024-{month:02d}-05", "details_correction", NAME))
            world.request(home, f"2027-{month:02d}-05", "details_correction", NAME)
        world.close(f"2024-{months:02d}")
        counts = []
        for name in ("office:account", "office:account_history", "office:account_on"):
            show(world, home, name)
            with CaptureQueriesContext(connection) as made:
                show(world, home, name)
            counts.append(len(made))
        return counts

    assert queries(1) == queries(6)
