"""Slips in an authority's facts, through the file and the page. Figures are model-computed."""

from decimal import Decimal
from html import unescape

import pytest
from django.urls import reverse

from billing.lighting import settling
from billing.models.lighting import AreaPart, Authority, LightingMeter, LightingUse
from common.texts import say
from formats.months import Month
from tests.support.lighting import YEAR, approve, load, try_load, use, village
from tests.support.pages import signed_in

OCTOBER = Month.parse("2023-10")
TOWN = {"record": "authority", "name": "Town", "office": "A01101"}


def route(name, first_month="2023-10", **more):
    return {"record": "area", "route": name, "first_month": first_month, **more}


@pytest.fixture(params=["file", "page"])
def enter(request, world):
    """Enters a row for LA1, or the authority that it names, and gives what the clerk is told."""

    def by_file(row):
        result = try_load(world, [row])
        return " ".join(map(say, [p.reason for p in result.problems] + result.warnings))

    def by_page(row):
        address = reverse("office:new_authority")
        if row["record"] != "authority":
            authority = Authority.objects.get(code=row.get("authority", "LA1"))
            address = reverse("office:lighting_facts", args=[authority.pk, row["record"]])
        return unescape(signed_in(world.user("clerk")).post(address, row, follow=True).text)

    return by_file if request.param == "file" else by_page


def year_page(world, authority):
    address = reverse("office:authority", args=[authority.pk])
    return signed_in(world.user("branch_manager")).get(address, {"year": YEAR}).text


def test_a_route_takes_the_spelling_of_its_accounts_and_has_one_authority(world, enter):
    world.account(route="L1")
    load(world, [TOWN, TOWN | {"authority": "LA2"}])
    assert "l1 was read as L1." in enter(route("l1"))
    assert "already in the area of Town" in enter(route("l1", authority="LA2"))
    assert AreaPart.objects.get().route == "L1"


def test_a_route_with_no_account_is_saved_with_a_warning_that_the_approver_sees(world, enter):
    authority, warning = village(world), "No account of office A01101 is on route V7"
    assert warning not in year_page(world, authority)
    assert warning in enter(route("V7"))
    assert warning in year_page(world, authority)


def test_a_code_in_another_case_is_no_second_authority(world, enter):
    load(world, [TOWN | {"authority": "TM-1"}])
    told = enter(TOWN | {"authority": "tm-1", "name": "Other"})
    assert "Another local authority has" in told or "Other values are stored" in told
    assert "tm-1 was read as TM-1." in enter(TOWN | {"authority": "tm-1"})
    assert Authority.objects.get().name == "Town"


def test_a_meter_in_another_case_is_the_same_meter(world, enter):
    meter = {"record": "lighting_meter", "meter_number": "LM1", "first_month": "2023-10"}
    load(world, [TOWN, TOWN | {"authority": "LA2"}, meter])
    assert "lm1 was read as LM1." in enter(meter | {"meter_number": "lm1"})
    enter(use("2023-10", 5) | {"meter_number": "lm1"})
    assert LightingUse.objects.get().meter == LightingMeter.objects.get()
    assert "also a lighting meter of Town" in enter(meter | {"authority": "LA2"})


def test_an_office_beside_an_account_is_not_dropped_in_silence(world, enter):
    world.account()
    load(world, [TOWN])
    part = {"record": "area", "account": "H1", "first_month": "2024-01", "office": "A01101"}
    assert "is not in office" not in enter(part)
    assert "H1 is not in office A02101" in enter(part | {"office": "A02101"})


def test_stored_codes_that_differ_by_case_stay_apart(world):
    for code in ("TM-1", "tm-1"):
        Authority.objects.create(code=code, name=code, office=world.offices["A01101"])
    lamps = {"record": "lamps", "lamp": "sodium", "count": 1, "first_month": "2024-01"}
    assert not load(world, [lamps | {"authority": "tm-1"}]).warnings
    assert Authority.objects.get(lamps__count=1).code == "tm-1"
    (problem,) = try_load(world, [lamps | {"authority": "Tm-1"}]).problems
    assert "Tm-1 could be any of TM-1, tm-1." in say(problem.reason)


def test_a_route_stored_in_another_case_counts_once_and_can_be_ended(world):
    authority = village(world)
    AreaPart.objects.update(route="v1")
    assert settling.preview(authority, YEAR).settlement.total == Decimal("6028.60")
    assert load(world, [route("v1")]).unchanged == 1

    load(world, [TOWN | {"authority": "LA2"}])
    other = Authority.objects.get(code="LA2")
    other.area.create(office=other.office, route="V1", first_month=OCTOBER)
    counted = [settling.gather(each, [OCTOBER])[0].home_kwh for each in (authority, other)]
    assert counted == [0, 400]
    assert load(world, [route("v1", last_month="2023-10")], replace=True).replaced == 1


@pytest.mark.parametrize("span", [("2024-01", "2024-09"), ("2023-10", "2024-06")])
def test_an_area_of_part_of_a_year_is_billed_with_those_months_allowance(world, enter, span):
    authority = village(world)
    AreaPart.objects.all().delete()
    assert settling.preview(authority, YEAR).obstacle
    enter(route("V1", span[0], last_month=span[1]))
    assert "has no area in these months" in year_page(world, authority)
    settlement = approve(world, authority).settlement
    # Free: 10% of 9 × (400 + 250). Used: 12 × (100 + 2 × 34).
    assert (settlement.allowance_kwh, settlement.used_kwh) == (585, 2016)


def test_a_year_whose_area_has_ended_still_waits_for_september(world):
    world.read(world.account(route="V1", first_month="2023-10"), "2023-10", 400)
    world.close("2023-10")
    lamps = {"record": "lamps", "lamp": "sodium", "count": 9, "first_month": "2023-10"}
    load(world, [TOWN, route("V1", last_month="2023-10"), lamps])
    assert (
        settling.preview(Authority.objects.get(), YEAR).obstacle.code == "lighting_months_missing"
    )


def test_a_billed_year_keeps_its_page_when_the_area_is_removed(world):
    authority = village(world)
    bill = approve(world, authority)
    AreaPart.objects.all().delete()
    assert f"Bill {bill.number} is out of date" in year_page(world, authority)
