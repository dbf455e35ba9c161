"""Making PDFs in a process of their own, what cannot be printed, and letters about corrections."""

import shutil
import subprocess
from datetime import date
from decimal import Decimal
from threading import BoundedSemaphore

import pytest
import typst

from billing.documents import render
from billing.documents.payment import payment_code
from events.close.repricing import RATES_CHANGED
from events.models import Correction
from formats.months import Month
from tests.support.pdfs import text_in
from tests.support.printing import BILLER, january, opener, printed, text_of
from tests.support.selection import needs

IN_NO_FONT = "\U0003fff0"  # Unicode has not assigned it


@pytest.fixture
def get(world):
    return opener(world)


def test_typst_never_runs_in_the_web_process(world, get, monkeypatch):
    monkeypatch.delattr(typst, "compile")
    bill = january(world)
    assert bill.number in text_of(get("bill_pdf", bill.pk))


def test_a_pdf_that_cannot_be_made_says_why_and_gives_up_its_turn(world, get, monkeypatch, caplog):
    bill, turns = january(world), BoundedSemaphore(1)
    monkeypatch.setattr(render, "_turns", turns)
    monkeypatch.setattr(render, "SECONDS_TO_WAIT", 0)
    with turns:
        assert "Other PDFs are being made" in get("bill_pdf", bill.pk).text
    with monkeypatch.context() as patch:
        patch.setattr(render, "SECONDS_TO_RUN", 0)
        assert "was not ready in 0 seconds" in get("bill_pdf", bill.pk).text
    with monkeypatch.context() as patch:
        patch.setattr(render, "TYPESETTER", render.TYPESETTER.with_name("missing.py"))
        assert "could not be made" in get("bill_pdf", bill.pk).text
    assert "missing.py" in caplog.text
    assert bill.number in text_of(get("bill_pdf", bill.pk))


def test_the_shipped_font_has_every_character_that_is_taken_for_granted():
    usual = render._UNUSUAL.sub("", "".join(map(chr, range(0x3000))))
    assert render._run(characters=usual + "中", system_fonts=False).decode() == "中"


def test_a_name_in_another_script_prints_in_a_font_of_the_system(world, get):
    lister = needs(shutil.which("fc-list"), "fc-list", "fontconfig")
    found = subprocess.run([lister, ":lang=iu"], capture_output=True, check=True).stdout
    needs(found or None, "a font for Inuktitut", "fonts-dejavu-core")
    bill = january(world, name="ᐃᓄᒃ")
    assert render._run(characters="ᐃ", system_fonts=False)
    text = text_of(get("bill_pdf", bill.pk))
    assert "ᐃᓄᒃ" in text and "cannot be printed" not in text
    assert "No font" not in get("bill", bill.pk).text


def test_staff_are_warned_of_letters_that_no_font_has(world, get):
    january(world, "H2", route="R1", name="สมชาย Müller")
    bill = january(world, route="R1", name=f"Example {IN_NO_FONT}")
    result, route = printed(world, route="R1")
    for page in (get("bill", bill.pk), result):
        assert "name or address of H1, so" in page.text
    assert text_in(route).count("cannot be printed") == 1


def test_a_barcode_too_long_for_the_banks_is_left_out_and_staff_are_told(world, get, settings):
    settings.FAIFA_BILLER_ID, number, due = BILLER, "7" * 32, date(2027, 1, 8)
    assert len(payment_code(number, due, Decimal("999.99"))) == 62
    assert payment_code(number, due, Decimal(1000)) == ""
    bill = january(world, number, 400)
    assert BILLER not in text_of(get("bill_pdf", bill.pk))
    assert "has no barcode" in get("bill", bill.pk).text


def test_a_lowered_estimate_is_called_too_high_and_any_other_cause_is_worded(world, get):
    old = january(world, reading={"kwh": 500, "estimated": "yes"}, kwh_dial=2000)
    world.read(old.account, "2024-02", {"kwh_dial": 2300})
    world.settle(old.account)
    world.close("2024-02")
    new, settling = world.bills(old.account).values()
    Correction.objects.update(causes=[RATES_CHANGED(month=Month(202401))])
    for text in (text_of(get("correction_letter", old.pk)), get("bill", old.pk).text):
        assert "The estimate of 500 for kWh was too high" in text and "rates" in text
    assert "was too high" in text_of(get("bill_pdf", new.pk))
    for text in (text_of(get("bill_pdf", settling.pk)), get("bill", settling.pk).text):
        assert "less 150 estimated and already billed: 300.00 − 150.00 = 150.00" in text
