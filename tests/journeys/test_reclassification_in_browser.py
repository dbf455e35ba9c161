"""Nobody starts this close: the scheduler and the worker do, and a clerk sends the letter."""

from playwright.sync_api import expect

from tests.support.pages import sign_in_by_form
from tests.support.pdfs import text_in

PASSWORD = "a password for this test"
SET_UP = f"""
import pathlib
from events.schedule import switches
from tests.support.world import OPERATOR, World

world = World(pathlib.Path("."))
clerk = world.user("clerk", name="clerk")
clerk.set_password({PASSWORD!r})
clerk.save()
account = world.account(tariff="1.1.1", amps=5, first_month="2026-09")
world.read(account, "2026-09", 162, 171, 158)
world.close("2026-11")
world.read(account, "2026-12", 120)
by = dict(author=OPERATOR, today=world.today)
switches.turn(office=account.office, switch="closes_automatically", on=True, **by)
print(account.pk)
"""
CHANGES = "from events.models import Reclassification as R; print(R.objects.count())"
CHANGED = "Tariff changed from 1.1.1 to 1.1.2"
FIGURES = "162, 171, 158"


def test_a_scheduled_reclassification_and_its_letter(product, page, wait_until):
    account = product.python(SET_UP)
    assert product.python(CHANGES) == "0"
    product.serve()  # with its workers and its scheduler
    sign_in_by_form(page, product.url, "clerk", PASSWORD)

    def has_changed():
        page.goto(f"{product.url}/admin/accounts/{account}/")
        return page.get_by_text(CHANGED).count()

    wait_until(has_changed)
    expect(page.locator("#timeline")).to_contain_text(FIGURES)
    expect(page.locator("#timeline")).to_contain_text("Bill for December 2026")

    page.locator(".notice a[href*='/tasks/']").click()
    # A click would open Chromium's own viewer, so fetch the link with the browser's session.
    link = page.get_by_role("link", name="Print the letter").get_attribute("href")
    letter = page.request.get(product.url + link, timeout=90_000)
    assert letter.headers["content-type"] == "application/pdf"
    assert "letter-H1.pdf" in letter.headers["content-disposition"]
    text = text_in(letter.body())
    assert "December 2026, your tariff changes from 1.1.1 to 1.1.2" in text
    assert FIGURES in text
    assert "Traceback" not in product.logs()
