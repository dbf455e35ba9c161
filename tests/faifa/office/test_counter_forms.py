"""The forms as a clerk meets them, with a customer waiting."""

import re

import pytest
from django import forms
from django.urls import reverse
from django.utils import translation

from accounts.contacts import contact_of
from accounts.models import Account
from billing.models import Reading
from events.close import at_once, manual_holds
from events.models import Event
from events.requests import new_accounts
from events.requests.numbering import next_number
from events.rules.kinds.declared import KINDS
from faifa.office.filters import clause
from tests.faifa.office.test_request_forms import Form
from tests.support.pages import signed_in
from tests.support.pdfs import text_in
from tests.support.world import FACTORY

APPLICANT = {"name": "Somsri", "office": "A01101", "use": "residential"}


@pytest.fixture
def clerk(world):
    return signed_in(world.user("clerk"))


def form(client, account, kind, query=""):
    return Form(client, reverse("office:new_request", args=[account.pk, kind]) + query)


def request_page(client, event):
    return client.get(reverse("office:request", args=[event.pk])).text


def slip_text(client, event):
    pdf = client.get(reverse("office:request_slip", args=[event.pk])).getvalue()
    return text_in(pdf)


def test_an_untouched_form_sends_no_present_value_that_it_can_leave_out(world, clerk):
    account = world.account("F1", FACTORY, route="R1", address="1 Mill Road", multiplier=40)
    for code, kind in KINDS.items():
        if not kind.is_correction:
            page = form(clerk, account, code)
            assert page.values["date"] == "24/12/2026"
            if trial := page.press("preview", reason="Why").response.context["trial"]:
                assert trial.event.values.keys() <= {c.name for c in kind.columns if c.required}
    assert "Give at least one value" in form(clerk, account, "route_change").press("preview").text


def test_a_transfer_starts_from_the_present_use_and_is_not_warned_of_it(world, clerk):
    page = form(clerk, world.account(), "transfer")
    assert (page.values["use"], page.values.get("name")) == ("residential", None)
    assert page.press("preview", name="Heir").response.context["trial"].preview.warnings == []
    assert page.send().values == {"name": "Heir"}


def test_an_untouched_field_does_not_undo_what_was_approved_meanwhile(world, clerk):
    account = world.account(address="Old Road")
    page = form(clerk, account, "details_correction")
    world.approve(world.request(account, "2026-12-01", "details_correction", {"address": "New"}))
    assert page.values["address"] == "Old Road"
    assert page.send(name="Somchai").values == {"name": "Somchai"}


def test_a_name_is_mended_by_one_link_and_one_button(world, clerk):
    account = world.account(name="Somchia", address="1 Road")
    shown = clerk.get(reverse("office:search"), {"q": "H1"}, follow=True).text
    page = Form(clerk, re.search(r'href="([^"]+)">Correct the name or address', shown)[1])
    assert (page.values["name"], page.buttons[0]) == ("Somchia", "send")
    page.press("send", name="Somchai")
    event = account.events.get()
    assert (event.on, event.values) == (world.today, {"name": "Somchai"})


def test_a_name_that_brings_a_warning_is_previewed_first(world, clerk):
    account = world.account()
    world.approve(world.request(account, "2026-12-24", "details_correction", {"name": "One"}))
    page = form(clerk, account, "details_correction").press("send", name="Two")
    assert "It has not been sent yet" in page.text and account.events.count() == 1
    assert page.press("send").response.status_code == 302


@pytest.mark.parametrize(
    ("stored", "offered"),
    [
        ([], "A0110100001"),
        (["020001234599", "020001234007"], "020001234600"),
        (["H10", "H9"], "H11"),
        (["A-007", "A-0099", "A-05X", "A-003"], "A-008"),
        (["SHOP"], None),
    ],
)
def test_the_next_number(world, stored, offered):
    for number in stored:
        world.account(number)
    assert next_number("A01101") == offered


def test_two_clerks_who_were_offered_one_number_each_get_their_own(world, clerk):
    world.account("1007", route="R1", reading_day=12)
    pages = [Form(clerk, reverse("office:new_customer")) for _clerk in range(2)]
    for page in pages:
        assert (page.values["office"], page.values["account"]) == ("A01101", "1008")
        assert page.press("preview", route="R1", **APPLICANT).values["account"] == "1008"
    for page in pages:
        assert page.press("send").response.status_code == 302
    assert "number is 1009" in request_page(clerk, Event.objects.latest("pk"))
    new = Account.objects.filter(status="applied").order_by("pk")
    assert list(new.values_list("number", "reading_day")) == [("1008", 12), ("1009", 12)]


def test_a_number_taken_at_the_last_moment_gives_way_to_the_next(world, monkeypatch):
    world.account("1007")
    stale = ["1007"]
    monkeypatch.setattr(
        new_accounts, "next_number", lambda office: stale.pop() if stale else next_number(office)
    )
    event = new_accounts.open_account(
        values=APPLICANT | {"reading_day": 5},
        connect_on=world.today,
        expected_kw=None,
        user=world.user("clerk"),
        today=world.today,
    )
    assert (stale, event.account.number) == ([], "1008")


def test_a_new_customer_comes_with_contact_details(world, clerk):
    page = Form(clerk, reverse("office:new_customer"))
    page.press("preview", reading_day=5, tax_id="1234567890122", email="a@example.org", **APPLICANT)
    assert list(page.response.context["form"].errors) == ["tax_id"]
    contact = contact_of(page.send(tax_id="1-2345-67890-12-1").account.tenancies.get())
    assert (contact.tax_id, contact.email) == ("1234567890121", "a@example.org")


def test_a_hold_is_told_beside_the_final_amount(world, clerk):
    account = world.account(first_month="2026-12")
    manual_holds.hold(
        account=account, reason="In dispute", user=world.user("clerk"), today=world.today
    )
    page = form(clerk, account, "terminate").press("preview", date="10/12/2026", cut_kwh="75")
    assert "Final amount" in page.text and "In dispute" in page.text


def test_an_unknown_route_gives_no_reading_day(world, clerk):
    page = Form(clerk, reverse("office:new_customer")).press("preview", route="R9", **APPLICANT)
    assert "Give the reading day" in page.text and page.values["name"] == "Somsri"


@pytest.mark.parametrize("on", ["10/12/2026", "20/12/2026"])
def test_the_final_amount_is_what_is_then_billed(world, clerk, on):
    account = world.account(first_month="2026-10")
    world.read(account, "2026-10", 100, 200)
    world.close("2026-10")
    page = form(clerk, account, "terminate").press("preview", date=on)
    assert "cannot be worked out yet" in page.text and "head office" not in page.text
    final = page.press("preview", cut_kwh="75").response.context["trial"].preview.final
    assert (len(final.bills), final.bills[-1].kwh) == (2, 75)
    amount = f"{final.total:,.2f}"
    assert amount in page.text
    event = page.send()
    assert f"Final amount: {amount} baht" in slip_text(clerk, event)
    assert "Bill now" not in request_page(clerk, event)
    world.approve(event)
    assert "Bill now" in request_page(clerk, event) and amount in request_page(clerk, event)
    address = reverse("office:bill_now", args=[account.pk])
    assert address in request_page(clerk, event)
    shown = at_once.summary(at_once.preview(account, world.today))
    at_once.bill_now(account, shown=shown, user=world.user("clerk"), today=world.today)
    totals = world.totals(account)
    assert totals["2026-11"] + totals["2026-12"] == final.total
    after = request_page(clerk, event)
    assert "Bill now" not in after and world.bills(account)["2026-12"].number in after


@pytest.mark.parametrize("cut", [{}, {"cut_kwh": "10"}])
def test_a_missing_rate_is_named_with_or_without_the_cut_reading(world, clerk, cut):
    account = world.account(first_month="2026-12")
    world.read(account, "2026-12", 100)
    page = form(clerk, account, "terminate").press("preview", **cut)  # in January's billing month
    assert "Ft" in page.text and "until head office enters the rate" in page.text
    assert "send" in page.buttons


def test_a_slip_has_the_customer_and_what_was_asked(world, clerk):
    event = world.request(world.account(), "2026-12-01", "transfer", {"name": "#Heir <b>"})
    text = slip_text(clerk, event)
    for part in ("Ownership transfer", "Customer H1", "#Heir <b>", "1 Dec 2026", "Received by"):
        assert part in text


def test_the_multiplier_that_holds_a_bill_is_shown_and_kept(world, clerk):
    account = world.account(kwh_dial=0)
    world.read(account, "2024-01", {"kwh_dial": 100, "multiplier": 40})
    world.close("2024-01")
    query = f"?reading={Reading.objects.get().pk}"
    page = form(clerk, account, "correct_reading", query)
    assert page.values["multiplier"] == "40"
    assert "Give at least one value" in page.press("preview", reason="Slip").text
    trial = page.press("preview", kwh_dial="101").response.context["trial"]
    assert trial.event.values["multiplier"] == 40
    event = page.send(multiplier="1")
    waiting = reverse("office:request", args=[event.pk])
    assert form(clerk, account, "correct_reading", query).response.url == waiting
    manager = signed_in(world.user("branch_manager"))
    pages = [
        reverse("office:account", args=[account.pk]),
        *map(reverse, ("office:home", "office:holds")),
    ]
    assert all("gives the multiplier" in clerk.get(address).text for address in pages)
    manager.post(waiting, {"action": "approve", "revision": 1})
    for address in pages:  # before the worker has looked at it
        text = clerk.get(address).text
        assert "being checked again" in text and "The bill for January 2024 is held" not in text
        assert address == pages[0] or "Request a correction" not in text


def test_a_swaps_labels_say_whose_dial_it_is(world):
    page = form(signed_in(world.user("clerk"), "th"), world.account(kwh_dial=5), "meter_swap")
    fields = page.response.context["form"].fields
    assert fields["cut_kwh_dial"].label.startswith("มิเตอร์เดิม")
    assert fields["kwh_dial"].label.startswith("มิเตอร์ใหม่")


def test_keying_in_readings_does_not_read_as_printing_in_thai(world):
    page = signed_in(world.user("clerk"), "th").get(reverse("office:reading_grid")).text
    assert "บันทึกการอ่านหน่วย" in page and "พิมพ์หน่วย" not in page


def test_djangos_errors_are_in_the_offices_thai():
    with translation.override("th"):
        for field in (forms.FileField(), forms.IntegerField(), forms.ChoiceField()):
            for text in field.error_messages.values():
                assert not re.search("ฟิลด์|encoding|กรอกหมายเลข|\\. ", str(text))
        assert forms.Field().error_messages["required"] == "กรุณากรอกข้อมูลในช่องนี้"


def test_a_clause_tag_is_in_words_or_left_out():
    assert clause("A") == clause("E12") == ""
    assert ">PEA&#x27;s manual, clause ง.4<" in clause("E5")
    assert "standby supply, clause ค, ง<" in clause("K1")


def test_the_inbox_puts_exceptions_first_and_filters(world):
    early = world.request(world.account("H1"), "2026-12-01", "disconnect")
    other = world.request(
        world.account("H2", office="A02101"),
        "2026-12-02",
        "terminate",
        by=world.user("clerk", "A02101"),
    )
    late = world.request(
        world.account("H3"), "2026-12-26", "deposit", exception=True, reason="Fire"
    )
    director = signed_in(world.user("head_office"))

    def listed(**query):
        return [row[0] for row in director.get(reverse("office:inbox"), query).context["rows"]]

    assert listed() == [late, early, other]
    assert (listed(kind="exceptions"), listed(kind="disconnect")) == ([late], [early])
    assert (listed(office="A02101"), listed(office="nowhere")) == ([other], [])


def test_a_route_typed_in_small_letters_is_the_offices_own(world, clerk):
    account = world.account("1007", route="R1", reading_day=12)
    world.account("1008", route="R2")
    applied = Form(clerk, reverse("office:new_customer")).send(route="r1", **APPLICANT).account
    assert (applied.route, applied.opening_values["reading_day"]) == ("R1", 12)
    assert form(clerk, account, "route_change").send(route="r๒").values == {"route": "R2"}


def test_the_preview_warns_of_a_route_that_the_office_does_not_have(world, clerk):
    account = world.account(route="R1")
    world.account("H2", route="R2")
    world.account("B1", route="R9", office="A01102")
    warning = "The office has no route R9"
    assert warning in form(clerk, account, "route_change").press("preview", route="R9").text
    known = form(clerk, account, "route_change").press("preview", route="R2")
    assert known.response.context["trial"].preview.warnings == []
    page = Form(clerk, reverse("office:new_customer"))
    page.press("preview", account="N1", route="R9", reading_day=3, **APPLICANT)
    assert warning in page.text
    moved = form(clerk, account, "office_change").press("preview", office="A01102", route="R9")
    assert moved.response.context["trial"].preview.warnings == []
