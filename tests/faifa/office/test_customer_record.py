"""The counter: contact details, other accounts, notes, staff's own tasks, and finding them."""

from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from accounts.contacts import Contact, contact_of
from accounts.models import Customer, RateCode
from events.models import Task
from faifa.imports.lighting import LightingImporter
from faifa.office import long_downloads
from faifa.office.accounts import search
from tests.support import lighting
from tests.support.access import ADMINISTRATOR, Scene
from tests.support.pages import signed_in
from tests.support.world import OPERATOR

TAX_ID, WHOLE, MASKED = "1000000000017", "1-0000-00000-01-7", "x-xxxx-xxxx0-01-7"
OTHER_ID = "0000000000027"


@pytest.fixture
def clerk(world):
    client = signed_in(world.user("clerk"))
    client.cookies["django_language"] = "en"
    return client


def at(name, account):
    return reverse(f"office:{name}", args=[account.pk])


def cells(response):
    return list(load_workbook(BytesIO(b"".join(response))).active.values)


def found(client, text):
    return [
        each.number for each in client.get(reverse("office:search"), {"q": text}).context["page"]
    ]


def test_a_tax_id_is_checked_masked_and_revealed_only_on_record(world, clerk):
    home = world.account()
    page = at("account_customer", home)
    refused = clerk.post(page, {"do": "save", "tax_id": "1000000000018", "phone": "021000000"})
    assert "last digit" in refused.text and "021000000" in refused.text
    assert not home.contacts.exists()
    clerk.post(page, {"do": "save", "tax_id": WHOLE, "phone": "021000000"})
    texts = [
        clerk.get(at(n, home)).text for n in ("account", "account_customer", "account_history")
    ]
    texts.append(clerk.get(reverse("office:search"), {"q": "021000000"}).text)
    texts.append(str(cells(clerk.get(at("account_history", home), {"export": "xlsx"}))))
    for text in texts:
        assert MASKED in text and WHOLE not in text and TAX_ID not in text
    assert not home.reveals.exists()
    assert WHOLE in clerk.post(page, {"do": "reveal"}).text
    assert home.reveals.get().user == world.user("clerk")
    assert "shown whole" in clerk.get(at("account_history", home)).text


def test_saving_changes_only_what_the_clerk_changed(world, clerk):
    home = world.account(tax_id=TAX_ID, phone="021000009", email="a@example.com")
    stale = {"do": "save", "phone": "021000000", "initial-phone": "021000000"}
    clerk.post(
        at("account_customer", home), stale | {"email": "", "initial-email": "a@example.com"}
    )
    assert contact_of(home.tenancies.get()) == Contact(tax_id=TAX_ID, phone="021000009")
    clerk.post(at("account_customer", home), stale | {"no_tax_id": "on"})
    assert contact_of(home.tenancies.get()) == Contact(phone="021000009")


def test_a_form_opened_before_a_transfer_stays_with_the_old_owner(world, clerk):
    home = world.account(phone="021000009")
    opened = clerk.get(at("account_customer", home)).context["here"]
    world.happened(home, "2024-01-05", "transfer", name="Buyer")
    world.settle(home)
    clerk.post(opened, {"do": "save", "mailing_address": "Forward to 9 Far Road"})
    for name in ("account", "account_customer"):
        text = clerk.get(at(name, home)).text
        assert "021000009" not in text and "Far Road" not in text
    assert "Far Road" in clerk.get(opened).text


def test_staff_join_and_part_accounts(world, clerk):
    one, two, three = (
        world.account(n, tax_id=t) for n, t in (("H1", TAX_ID), ("H2", None), ("H3", OTHER_ID))
    )
    world.account("FAR", office="A02101", name="Faraway", tax_id=TAX_ID)

    def others():
        return [t.account.number for t in clerk.get(at("account_customer", one)).context["page"]]

    text = clerk.get(at("account_customer", one)).text
    assert "outside your own" in text and "Faraway" not in text
    for account, number, cause in (
        (three, "H1", "different tax ids"),
        (two, "FAR", "no other account"),
    ):
        assert (
            cause
            in clerk.post(at("account_customer", account), {"do": "join", "account": number}).text
        )
    clerk.post(at("account_customer", two), {"do": "join", "account": "H1"})
    assert others() == ["H2"]
    clerk.post(at("account_customer", one), {"do": "separate"})
    world.account("H1", tax_id=TAX_ID, phone="021000000")  # the same tax id does not join again
    assert others() == []
    assert sorted(Customer.objects.values_list("name", flat=True)) == [
        f"Customer H{n}" for n in "123"
    ]


def test_search_finds_contact_details_and_a_tax_id_only_whole(world, clerk):
    details = {"phone": "080-000-0001", "email": "Som@example.com", "other_ids": "OLD 4455667"}
    world.account(tax_id=TAX_ID, mailing_address="ตู้ ปณ. 9", **details)
    world.account("FAR", office="A02101", tax_id=TAX_ID, **details)
    for text in (WHOLE, TAX_ID, "0800000001", "08 0000 0001", "som@ex", "4455667", "ตู้ ปณ"):
        assert found(clerk, text) == ["H1"], text
        assert len(cells(clerk.get(reverse("office:search"), {"q": text, "export": "xlsx"}))) == 2
    assert found(clerk, TAX_ID[:-1]) == []


def test_search_finds_a_name_without_its_spaces_and_a_route_in_any_case(world, clerk):
    home = world.account(name="บริษัท ใจดี จำกัด", route="R01")
    world.account("A1", name="R01 in a name")
    assert (found(clerk, "บริษัทใจดีจำกัด"), found(clerk, "r01")) == (["H1"], ["H1", "A1"])
    world.happened(home, "2024-01-05", "transfer", name="สมศรี มีสุข")
    world.settle(home)
    assert found(clerk, "สมศรีมีสุข") == found(clerk, "ใจดีจำกัด") == ["H1"]


def test_search_finds_a_lighting_meter_and_its_authority(world, clerk):
    rows = [
        {"authority": "T1", "record": "authority", "name": "Made-up Town", "office": "A01101"},
        {
            "authority": "T1",
            "record": "lighting_meter",
            "meter_number": "LM9",
            "first_month": "2024-09",
        },
    ]
    LightingImporter(author=OPERATOR, today=world.today).run(world.file(rows))
    outsider = signed_in(world.user("clerk", "A02101"))
    for text in ("lm9", "t1", "up tow"):
        assert "Made-up Town" in clerk.get(reverse("office:search"), {"q": text}).text
        assert "Made-up Town" not in outsider.get(reverse("office:search"), {"q": text}).text


def test_search_finds_a_lighting_bill_by_its_number(world, clerk):
    authority = lighting.village(world)
    query = {"q": lighting.approve(world, authority).number.lower()}
    link = f"{at('authority', authority)}?year={lighting.YEAR}"
    assert link in clerk.get(reverse("office:search"), query).text
    outsider = signed_in(world.user("clerk", "A02101"))
    assert link not in outsider.get(reverse("office:search"), query).text


def test_the_searchs_export_is_complete_and_a_long_one_is_a_job(world, clerk, monkeypatch):
    for number in ("H1", "H2", "H3"):
        world.account(number)
    monkeypatch.setattr(search, "MOST_FOUND", 2)
    query = {"q": "customer", "export": "xlsx"}
    assert len(found(clerk, "customer")) == 2
    assert [row[0] for row in cells(clerk.get(reverse("office:search"), query))[1:]] == [
        "H1",
        "H2",
        "H3",
    ]
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 2)
    assert "/jobs/" in clerk.get(reverse("office:search"), query).url


def test_a_complaint_and_a_clerks_task_stay_in_the_worklist_until_finished(world, clerk):
    home = world.account()
    notes = at("account_notes", home)
    assert "after today" in clerk.post(notes, {"text": "Soon", "on": "2026-12-25"}).text
    clerk.post(notes, {"text": "Dog in the <b>yard", "on": "2026-12-01"})
    clerk.post(notes, {"text": "Bill {too} high", "on": "2026-12-02", "is_complaint": "on"})
    task = {"text": "Call back", "office": "A01101", "due_on": "2026-12-28", "mine": "on"}
    for number in ("H1", ""):
        clerk.post(reverse("office:new_task"), task | {"account": number})
    late = clerk.post(reverse("office:new_task"), task | {"due_on": "2026-12-01"})
    assert "already passed" in late.text
    world.read(home, "2024-01", 200)
    world.close("2024-01")
    assert "Dog in the &lt;b&gt;yard" in clerk.get(at("account", home), {"show": "note"}).text
    own = list(clerk.get(reverse("office:tasks"), {"what": "own"}).context["page"])
    assert [(t.account, t.due_on, t.assignee) for t in own] == [
        (account, date(2026, 12, 28), world.user("clerk")) for account in (home, None)
    ]
    (complaint,) = clerk.get(reverse("office:tasks"), {"what": "complaints"}).context["page"]
    assert "Bill {too} high" in clerk.get(at("task", complaint)).text
    clerk.post(at("task", complaint), {"action": "finish"})
    assert list(Task.objects.filter(closed_at=None).order_by("pk")) == own
    assert "Finished" in clerk.get(notes).text


def test_an_account_is_not_shown_as_applied_for_before_it_existed(world, clerk):
    new = world.account(tariff=None, first_month=None)

    def status(day):
        state = clerk.get(at("account_on", new), {"on": day}).context["state"]
        return state and state.status

    assert (status("2020-01-01"), status("2026-12-24")) == (None, "applied")
    world.happened(new, "2024-03-05", "connect", requested_on="2024-03-01")
    days = ("2024-02-29", "2024-03-01", "2024-03-05")
    assert [status(day) for day in days] == [None, "applied", "active"]


def test_a_history_words_the_names_of_jobs_and_the_operator(world, clerk):
    home = world.account()
    world.happened(home, "2024-01-05", "details_correction", name="Mended")
    world.settle(home)
    page = at("account_history", home)
    for text in (clerk.get(page).text, str(cells(clerk.get(page, {"export": "xlsx"})))):
        assert "job:" not in text and "system:" not in text
        assert "Faifa, automatically" in text and "The operator (test)" in text


def test_an_administrator_keeps_the_rate_codes(world):
    client, page = signed_in(Scene(world).user(ADMINISTRATOR)), reverse("office:rate_codes")
    client.post(page, {"do": "set", "code": "a๑", "tariff": "2.1", "use": "business"})
    assert cells(client.get(page, {"export": "xlsx"}))[1][:3] == ("A1", "2.1", "business")
    client.post(page, {"remove": "A1"})
    assert (RateCode.objects.count(), RateCode.history.count()) == (0, 2)


def test_the_account_page_has_the_counters_links(world, clerk):
    home = world.account()
    text = clerk.get(at("account", home)).text
    for name, *kind in (("bill_now",), ("statement",), ("new_request", "details_correction")):
        assert reverse(f"office:{name}", args=[home.pk, *kind]) in text


def test_a_note_sent_twice_is_kept_once_and_one_that_differs_is_added(world, clerk):
    home = world.account()
    note = {"text": "Bill too high", "on": "2026-12-02"}
    different = [{}, {"is_complaint": "on"}, {"on": "2026-12-03"}, {"text": "Bill too low"}]
    for change in different * 2:
        clerk.post(at("account_notes", home), note | change)
    assert (home.notes.count(), Task.objects.count()) == (4, 1)
    signed_in(world.user("office_manager")).post(at("account_notes", home), note)
    assert home.notes.count() == 5


def test_a_clerks_task_sent_twice_is_opened_once_while_it_is_unfinished(world, clerk):
    world.account()

    def opened(**change):
        task = {"text": "Call back", "office": "A01101"} | change
        return clerk.post(reverse("office:new_task"), task).url

    first = opened()
    assert opened() == first and Task.objects.count() == 1
    clerk.post(first, {"action": "finish"})
    for change in ({}, {"account": "H1"}, {"due_on": "2026-12-28"}, {"mine": "on"}, {"text": "Go"}):
        assert opened(**change) == opened(**change)
    assert Task.objects.count() == 6
