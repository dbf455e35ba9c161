"""A meter reader's round at phone size, with no signal for most of it."""

from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from accounts.models import Route
from accounts.staff import people, readers
from billing.models import Reading, Remark
from tests.support.pages import axe_violations
from tests.support.phones import PASSWORD, sign_in
from tests.support.world import OPERATOR


def key(page, meter, dial):
    expect(page.locator("#meter h1")).to_have_text(f"Meter no. {meter}")
    page.fill("[name=kwh_dial]", dial)
    page.click("#save")


def test_a_round_with_no_signal(world, phone_page):
    for n in "1234":
        columns = {"meter_number": f"M{n}", "kwh_dial": 5000, "first_month": "2026-12"}
        last = world.account(f"H{n}", route="R1", **columns)
        world.load(
            "history",
            [{"account": f"H{n}", "month": f"2026-{m}", "kwh": 200} for m in ("09", "10", "11")],
        )
    for name in ("noi", "lek"):
        user, routes = world.user("reader", name=name), Route.objects.all()
        people.reset_password(user=user, password=PASSWORD, author=OPERATOR)
        readers.give_routes(reader=user, routes=routes, author=OPERATOR, today=world.today)
    page, outbox, faults = phone_page, phone_page.locator("#outbox"), []
    page.on("pageerror", lambda error: faults.append(error))
    page.goto("/admin/")
    sign_in(page, "noi")
    page.click("#routes li a")
    page.click("#go-on")
    page.evaluate("navigator.serviceWorker.ready.then(() => true)")

    page.context.set_offline(True)
    key(page, "M1", "52000")
    expect(page.locator("#doubts")).to_contain_text("47,000 kWh")
    assert axe_violations(page) == []
    page.click("#retype")
    key(page, "M1", "5200")
    key(page, "M2", "6000")
    page.click("#confirm")
    page.click("#skip")
    key(page, "M4", "5100")
    page.click("#go-on")
    page.select_option("#remark", "dog")
    Session.objects.all().delete()  # a reload that reached the server would ask for a sign-in
    assert page.reload().from_service_worker
    expect(page.locator("#remark")).to_have_value("dog")
    page.click("#save")
    for before in ("M3", "M2", "M1"):
        page.click("#previous")
        expect(page.locator("#meter h1")).to_contain_text(before)
    key(page, "M1", "๕๒๑๐")
    expect(outbox).to_have_text("No signal · To send: 4")

    # The signal is back, and a colleague borrows the phone.
    page.context.set_offline(False)
    page.click("#signed-out a")
    sign_in(page, "lek")
    expect(outbox).to_have_text("Nothing to send")
    page.get_by_role("button", name="Sign out").click()
    expect(page.locator("[name=username]")).to_be_visible()
    assert not Reading.objects.exists()

    # Meanwhile the office has keyed the last meter. Then the first answer is lost on its way back.
    world.read(last, "2026-12", {"kwh_dial": 5150})
    page.route("**/entries/", lambda call: (call.fetch(), call.abort()), times=1)
    with page.expect_event("requestfailed", lambda request: "entries" in request.url):
        sign_in(page, "noi")
    assert Reading.objects.count() == 2
    outbox.click()
    expect(outbox).to_have_text("Nothing to send")
    page.reload()
    expect(page.locator("#unsent li")).to_contain_text("A different reading is stored")
    stored = {
        r.account.number: (r.figures.dials["kwh"], r.confirmed) for r in Reading.objects.all()
    }
    assert stored == {"H1": (5210, False), "H2": (6000, True), "H4": (5150, False)}
    assert Reading.history.filter(history_user__username="noi").count() == 2
    assert [(r.account.number, r.code) for r in Remark.objects.all()] == [("H3", "dog")]
    assert faults == []
