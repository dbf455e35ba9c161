"""Nothing that a clerk types in the grid goes astray."""

from django.contrib.sessions.models import Session

from billing.models import Reading
from tests.support.pages import sign_in_browser


def test_figures_survive_a_mended_dial_and_an_ended_sign_in(page, live_server, world):
    homes = [world.account(f"H{n}", route="R1", kwh_dial=5000) for n in range(3)]
    world.account("B1", route="R9", office="A01102")
    clerk, keys = world.user("clerk"), page.keyboard
    clerk.set_password("a made-up password")
    clerk.save()
    sign_in_browser(page, live_server.url, clerk)
    page.goto(f"{live_server.url}/admin/readings/?office=A01101&route=R1&month=2024-01")
    keys.type("52\n")
    page.wait_for_selector("tr.doubtful .confirm")
    keys.press("ArrowUp")
    keys.type("5200\n")
    page.wait_for_selector("tr.doubtful", state="detached")
    Session.objects.all().delete()
    keys.type("5300\n5400")
    page.wait_for_selector("[data-signed-out]")
    with page.expect_navigation():
        keys.press("Control+Enter")
    page.fill("[name=username]", clerk.username)
    page.fill("[name=password]", "a made-up password")
    keys.press("Enter")
    page.wait_for_selector("[data-restored]")
    with page.expect_navigation():
        page.click("[data-store]")
    assert [Reading.objects.get(account=h).figures.dials["kwh"] for h in homes] == [
        5200,
        5300,
        5400,
    ]
    assert page.is_hidden("[data-restored]")
    with page.expect_navigation():
        page.select_option("[name=office]", "A01102")
    assert page.input_value("[name=route]") == "R9"


def test_a_doubt_does_not_push_the_next_field_under_the_buttons(page, live_server, world):
    for n in range(12):
        world.account(f"H{n:02}", route="R1", kwh_dial=5000)
    sign_in_browser(page, live_server.url, world.user("clerk"))
    page.goto(f"{live_server.url}/admin/readings/?office=A01101&route=R1&month=2024-01")
    page.keyboard.type("\n" * 8 + "52\n")
    page.wait_for_selector("tr.doubtful .confirm")
    field, bar = (page.locator(each).bounding_box() for each in ("input:focus", ".actions.sticky"))
    assert 0 < field["y"] < bar["y"] - field["height"]
