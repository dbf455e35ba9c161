from io import BytesIO

import pytest
from django.db import connection
from django.urls import reverse
from openpyxl import load_workbook

from accounts import searching
from tests.support.access import Scene
from tests.support.pages import signed_in


@pytest.fixture
def find(world):
    world.account("0100", name="ร้านน้ำแข็ง R7 M55", address="12 ถนนมิตรภาพ")
    world.account("0200", name='=1+1 <b>"100%"', meter_number="M55")
    world.account("0300", name="สมศรี ใจดี", route="R7")
    world.account("0400", name="สมศรี นอกเขต", office="A02101", route="R7")
    client = signed_in(world.user("clerk"))
    return lambda text, **more: client.get(reverse("office:search"), {"q": text, **more})


def numbers(response):
    return [account.number for account in response.context["page"]]


@pytest.mark.parametrize("common", [searching.COMMON, 1], ids=["by index", "by table"])
def test_what_is_found_and_in_which_order(find, monkeypatch, common):
    monkeypatch.setattr(searching, "COMMON", common)
    expected = {
        "น้ำแข็ง": ["0100"],
        "นํ้าเเข็ง": ["0100"],  # the same on screen, typed with other keys
        "มิตรภาพ ร้าน": ["0100"],
        "สมศรี": ["0300"],  # the other is out of reach
        "ดี": ["0300"],  # too short for a trigram
        "๓๐๐": ["0300"],
        "m55": ["0200", "0100"],
        "r7": ["0300", "0100"],
        '"100%"': ["0200"],
        "%": ["0200"],
        "_": [],
        "a OR * NEAR(": [],
        "0400": [],
        " ": [],
    }
    assert {text: numbers(find(text)) for text in expected} == expected


def test_a_whole_account_or_bill_number_opens_its_page(world):
    scene, search = Scene(world), reverse("office:search")
    client, bill = signed_in(world.user("clerk")), scene.bill
    opened = client.get(search, {"q": "๐๒๐๐-๐๐๐๐ 0001"})
    assert opened.url == reverse("office:account", args=[scene.account.pk])
    opened = client.get(search, {"q": bill.number.lower()})
    assert opened.url == reverse("office:bill", args=[bill.pk])
    assert numbers(signed_in(scene.outsider).get(search, {"q": bill.number})) == []


def test_the_index_follows_a_change_of_name(world, find):
    account = world.account("0500", name="Before")
    world.happened(account, "2024-01-05", "details_correction", name="Afterwards")
    world.settle(account)
    assert (numbers(find("before")), numbers(find("afterw"))) == ([], ["0500"])


def test_the_index_exists(db):
    """A migration that rebuilds the table on SQLite would drop its triggers."""
    if connection.vendor == "sqlite":
        sql, expected = "SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND name", 3
    else:
        sql, expected = "SELECT 1 FROM pg_indexes WHERE indexname", 1
    with connection.cursor() as cursor:
        cursor.execute(f"{sql} LIKE 'account_search%'")
        assert len(cursor.fetchall()) == expected


def test_names_stay_text(find):
    assert "&lt;b&gt;" in find("<b>").text and "<b>" not in find("<b>").text
    cell = load_workbook(BytesIO(b"".join(find("0200 =1", export="xlsx")))).active["B2"]
    assert (cell.value, cell.data_type) == ('=1+1 <b>"100%"', "s")
    assert find("a\0b").status_code == 404
