"""A crew's day on a phone: no signal, an ended sign-in, a lost answer, and cuts that must wait."""

import re
import struct
from base64 import b64decode

from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from accounts.staff import people
from service.models import WorkOrder
from tests.support.crews import give, requested, to_cut
from tests.support.pages import axe_violations
from tests.support.phones import PASSWORD, sign_in
from tests.support.world import OPERATOR


def open_order(page, order):
    page.click("#up")
    page.click(f"#orders a[href='#{order.number}']")


def picture(page, width, height):
    blank = "size => Object.assign(document.createElement('canvas'), size).toDataURL()"
    content = page.evaluate(blank, {"width": width, "height": height}).partition(",")[2]
    return {"name": "meter.png", "mimeType": "image/png", "buffer": b64decode(content)}


def test_a_day_with_a_poor_signal(world, clock, phone_page, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"
    cut, paid = to_cut(world, clock, "H1", "H2")
    home = world.account("H3", first_month="2027-01", meter_number="OLD", kwh_dial=100)
    swap, crew = requested(world, home, "meter_swap", amps=30), world.user("crew")
    people.reset_password(user=crew, password=PASSWORD, author=OPERATOR)
    page, faults = phone_page, []
    verdict, outbox = page.locator("#verdict"), page.locator("#outbox")
    page.on("pageerror", lambda error: faults.append(error))
    page.clock.install()
    page.goto("/admin/")
    sign_in(page, crew.username)
    page.evaluate("navigator.serviceWorker.ready.then(() => true)")

    page.context.set_offline(True)
    open_order(page, cut)
    page.click("#ask")
    expect(verdict).to_have_text("Do not cutThere is no signal, so the office cannot be asked.")
    expect(page.locator("#report")).to_be_hidden()
    open_order(page, swap)
    page.fill("[name=kwh_dial]", "15")
    page.fill("[name=meter_number]", "NEW")
    page.fill("[name=new_kwh_dial]", "๓")
    page.set_input_files("#photo", picture(page, 2000, 1500))
    expect(page.locator("#preview")).to_be_visible()
    Session.objects.all().delete()
    assert page.reload().from_service_worker
    page.click("#save-done")
    expect(page.locator("#doubts")).to_contain_text("below last time's 100")
    assert axe_violations(page) == []
    page.fill("[name=kwh_dial]", "150")
    page.click("#save-done")
    expect(outbox).to_have_text("No signal · To send: 1")

    # The signal is back. After the sign-in, the first answer is lost on its way to the phone.
    page.context.set_offline(False)
    page.click("#signed-out a")
    page.route("**/results/", lambda call: (call.fetch(), call.abort()), times=1)
    with page.expect_event("requestfailed", lambda request: "results" in request.url):
        sign_in(page, crew.username)
    outbox.click()
    expect(outbox).to_have_text("Nothing to send")
    swap.refresh_from_db()
    assert (swap.result["kwh_dial"], swap.result["new_kwh_dial"]) == ("150", "3")
    assert swap.history.filter(status="done", photo="").count() == home.readings.count() == 1
    with swap.photo.open() as stored:  # a JPEG's frame header has its height and width
        assert b"\xff\xc0\x00\x11\x08" + struct.pack(">HH", 1200, 1600) in stored.read()

    world.pay(paid.account, 500)
    open_order(page, paid)
    page.click("#ask")
    expect(verdict).to_contain_text(re.compile("^Do not cut.*amount warned of"))
    expect(page.locator("#report")).to_be_hidden()

    # The crew cuts with a go-ahead, but reports only after the order has gone to another crew.
    open_order(page, cut)
    page.click("#ask")
    expect(verdict).to_contain_text("You may cut now")
    page.clock.fast_forward("05:01")
    expect(verdict).to_contain_text("Do not cutThe go-ahead is too old")
    give(world, cut, crew=world.user("crew", name="others"))
    page.reload()
    expect(verdict).to_have_text("Do not cutThis order is no longer on your list.")
    page.click("#already")
    page.fill("[name=kwh_dial]", "5080")
    page.click("#save-done")
    expect(page.locator("#reported .badge")).to_have_text(["Received by the office"] * 2)
    assert WorkOrder.objects.filter(pk=cut.pk, status="done", crew=crew).exists()
    assert faults == []
