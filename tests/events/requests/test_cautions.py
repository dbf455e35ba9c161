"""Each slip in an account or an event is pointed out at every door that takes it."""

import pytest
from django.urls import reverse

from accounts.models import Account
from common.texts import say
from events.models import Event
from events.requests.event_requests import EVENTS
from tests.faifa.office.test_request_forms import Form
from tests.support.api import ApiClient
from tests.support.pages import signed_in
from tests.support.world import FACTORY

ON = "2026-11-05"
OF_EVENTS = [
    ("meter_swap", {"meter_number": "TAKEN", "kwh_dial": "0"}, "also on another account"),
    ("meter_swap", {"digits": "4", "kwh_dial": "12345"}, "longer than the meter's 4 digits"),
    ("meter_swap", {"meter_number": "NEW"}, "no opening dial"),
    ("transfer", {}, "gives no name"),
    ("transfer", {"name": "N", "use": "lodging"}, "The value of use is not used"),
    ("transfer", {"name": "N", "expected_kw": "50"}, "The value of expected_kw is not used"),
    ("transformer_change", {"kva": "0"}, "0 kVA"),
    ("route_change", {"route": "R9"}, "has no route R9"),
    ("route_change", {"route": "R2", "date": "2053-11-05"}, "years from today"),
]
OF_ACCOUNTS = [
    ({"meter_number": "TAKEN", "kwh_dial": "0"}, "also on another account"),
    ({"digits": "4", "kwh_dial": "12345"}, "longer than the meter's 4 digits"),
    ({"meter_number": "NEW"}, "no opening dial"),
    ({"kva": "0"}, "0 kVA"),
]
APPLICANT = {"account": "N1", "name": "N", "office": "A01101", "use": "residential"}
APPLICANT |= {"reading_day": "20"}


@pytest.fixture
def home(world):
    world.account("OTHER", meter_number="TAKEN", route="R2")
    return world.account(first_month="2026-11", meter_number="OLD", kwh_dial=100)


def told_by_file(world, kind, row):
    return [say(warning) for warning in world.load(kind, [row]).warnings]


def told_by_page(world, address, typed):
    page = Form(signed_in(world.user("clerk")), address).press("preview", **typed)
    trial = page.response.context["trial"]
    if trial is None:  # the page refuses a meter that is elsewhere
        return list(page.response.context["form"].non_field_errors())
    return [say(warning) for warning in trial.preview.warnings]


def told_of_event(world, home, door, kind, typed):
    typed = {"date": ON} | typed
    if door == "file":
        return told_by_file(world, "events", {"account": home.number, "type": kind} | typed)
    if door == "page":
        return told_by_page(world, reverse("office:new_request", args=[home.pk, kind]), typed)
    body = {"account": home.number, "type": kind, "date": typed.pop("date"), "values": typed}
    answer = ApiClient(world.user("clerk")).post(door, body).json()
    return [warning["message"] for warning in answer["warnings"]]


@pytest.mark.parametrize("door", ["file", "page", "previews", "requests"])
@pytest.mark.parametrize(("kind", "typed", "warning"), OF_EVENTS)
def test_a_slip_in_an_event(world, home, door, kind, typed, warning):
    (told,) = told_of_event(world, home, door, kind, typed)
    assert warning in told


@pytest.mark.parametrize("door", ["file", "page", "previews"])
def test_a_sound_event_gets_no_warning(world, home, door):
    sold = {"name": "N", "documented": "yes", "use": "business", "expected_kw": "5"}
    assert told_of_event(world, home, door, "transfer", sold) == []
    assert told_of_event(world, home, door, "details_correction", {"name": "M"}) == []


@pytest.mark.parametrize("door", ["file", "page"])
@pytest.mark.parametrize(("typed", "warning"), OF_ACCOUNTS)
def test_a_slip_in_a_new_account(world, home, door, typed, warning):
    if door == "file":
        (told,) = told_by_file(world, "accounts", APPLICANT | typed)
    else:
        (told,) = told_by_page(
            world, reverse("office:new_customer"), APPLICANT | typed | {"date": ON}
        )
    assert warning in told


def test_a_tariff_that_the_meter_cannot_measure(world, home):
    served = APPLICANT | {"use": "business", "tariff": "3.2", "first_month": "2026-11"}
    assert "cannot measure tariff 3.2" in told_by_file(world, "accounts", served)[0]
    assert told_by_file(world, "accounts", served | {"account": "N2", "meter": "demand"}) == []
    address = reverse("office:new_request", args=[home.pk, "correct_opening"])
    (told,) = told_by_page(world, address, {"tariff": "3.2", "reason": "why"})
    assert "cannot measure tariff 3.2" in told


def test_a_file_is_told_of_ignored_flags_and_of_what_the_rules_refuse(world, home):
    row = {"account": home.number, "date": ON}
    (told,) = told_by_file(world, "events", row | {"type": "tou_request", "low_side": "no"})
    assert "low_side is not used" in told
    (told,) = told_by_file(world, "events", row | {"type": "reconnect"})
    assert "the rules refuse this event" in told and "active" in told


def test_many_warnings_of_a_kind_are_counted(world):
    rows = [APPLICANT | {"account": f"N{n}", "kva": 0} for n in range(50)]
    warnings = world.load("accounts", rows).warnings
    assert len(warnings) == 21 and say(warnings[-1]).startswith("30 more")


def test_kwh_beside_a_dial_in_a_correction(world, home):
    world.read(home, "2026-11", {"kwh_dial": 300})
    address = reverse("office:new_request", args=[home.pk, "correct_reading"])
    address += f"?reading={home.readings.get().pk}"
    (told,) = told_by_page(world, address, {"kwh": "150", "reason": "why"})
    assert "its dials give 200" in told


def test_a_swaps_closing_dial_is_shown_as_kwh_and_doubted(world):
    account = world.account(first_month="2026-10", kwh_dial=2500)
    address = reverse("office:new_request", args=[account.pk, "meter_swap"])
    page = Form(signed_in(world.user("clerk")), address)
    page.press("preview", date=ON, cut_kwh_dial="29000", kwh_dial="0")
    assert "26,500 kWh" in page.text
    assert "more_than_meter" in [w.code for w in page.response.context["trial"].preview.warnings]


def test_another_districts_master_is_refused_at_the_preview(world, home):
    master = world.account("M1", FACTORY, office="A02101")
    address = reverse("office:new_request", args=[home.pk, "master_join"])
    page = Form(signed_in(world.user("clerk")), address)
    page.press("preview", date=ON, master=master.number, link="sub")
    assert "outside your own" in page.text and "send" not in page.buttons


def test_a_returned_new_customer_is_amended_whole_and_shown_to_the_approver(world):
    clerk, manager = signed_in(world.user("clerk")), world.user("office_manager")
    event = Form(clerk, reverse("office:new_customer")).send(**APPLICANT, date=ON)
    EVENTS.return_for_amendment(event, user=manager, today=world.today, comment="name")
    form = Form(clerk, reverse("office:amend_request", args=[event.pk]))
    form.press("preview", name="Right Name", use="business", amps="30")
    assert Account.objects.get().customer.name == "N"
    form.send()

    assert "Right Name" in signed_in(manager).get(reverse("office:request", args=[event.pk])).text
    world.approve(Event.objects.get(), by=manager)
    account = Account.objects.get()
    assert (account.customer.name, account.tariff, account.meter.amps) == ("Right Name", "2.1", 30)


def test_a_swap_dated_a_month_early_is_doubted_for_what_it_does_to_a_billed_dial(world):
    account = world.account(first_month="2026-11", kwh_dial=91000)
    world.read(account, "2026-11", {"kwh_dial": 91200})
    world.close("2026-11")
    world.cut(account, "2026-11-10", kwh_dial=91100)
    typed = {"date": "2026-11-10", "kwh_dial": "0"}
    for door in ("page", "previews", "file"):
        (told,) = told_of_event(world, account, door, "meter_swap", typed)
        assert "91,200 kWh" in told
    (told,) = told_of_event(world, account, "previews", "meter_swap", typed)
    assert "already has this on 10 Nov 2026" in told


def test_the_swap_that_explains_a_rollover_gets_no_warning(world):
    account = world.account(first_month="2026-10", kwh_dial=90800, digits=5)
    world.read(account, "2026-10", {"kwh_dial": 91000}, {"kwh_dial": 120})
    typed = {"date": ON, "cut_kwh_dial": "91080", "kwh_dial": "0"}
    assert told_of_event(world, account, "page", "meter_swap", typed) == []
