"""Requests from the form to the replaced bill, in Chromium against the product and its worker."""

import pytest
from playwright.sync_api import expect

from tests.support.pages import axe_violations, sign_in_by_form

PASSWORD = "a password for this test"
NAME = "<b>Rice</b> & Sons"
SET_UP = f"""
import pathlib
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from tests.support.world import FACTORY, World

world = World(pathlib.Path("."))
for role in ("clerk", "office_manager", "division_director", "department_director"):
    world.user(role, name=role)
User.objects.update(password=make_password({PASSWORD!r}))
facts = dict(name={NAME!r}, first_month="2026-09", kwh_dial=0)
accounts = [world.account(f"F{{n}}", FACTORY, **facts) for n in range(3)]
for account in accounts:
    world.read(account, "2026-09", *(dict(kwh_dial=40_000 * n, kw=200, kvar=50) for n in (1, 2, 3)))
world.close("2026-11")
print(*(account.pk for account in accounts))
"""


class Office:
    def __init__(self, page, product):
        self.page, self.product = page, product
        self.accounts = product.python(SET_UP).split()
        product.serve()

    def sign_in(self, role):
        self.page.goto("about:blank")  # a page that still polls would bring the old cookies back
        sign_in_by_form(self.page, self.product.url, role, PASSWORD)

    def open(self, path):
        self.page.goto(f"{self.product.url}/admin/{path}")

    def press(self, name):
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name, exact=True).click()

    def shows(self, selector, *texts):
        for text in texts:
            expect(self.page.locator(selector)).to_contain_text(text, timeout=60_000)

    def is_sound(self):
        assert not self.page.locator("#content b").count(), "a name became markup"
        assert axe_violations(self.page) == []

    def preview(self, account, kind, **typed):
        self.open(f"accounts/{self.accounts[account]}/request/{kind}/")
        for name, value in typed.items():
            field = self.page.locator(f"#id_{name}")
            field.select_option(value) if name == "voltage" else field.fill(value)
        with self.page.expect_navigation():
            self.page.press("#id_date", "Enter")

    def inbox_fits(self):
        """With a preview open, the list is longer than a laptop's screen."""
        usual = self.page.viewport_size
        self.page.set_viewport_size({"width": 390, "height": 800})
        effect = self.page.locator(".effect").bounding_box()
        assert effect["x"] + effect["width"] <= 390
        self.page.set_viewport_size({"width": 1366, "height": 600})
        self.page.evaluate("scrollTo(0, 0)")
        expect(self.page.get_by_role("button", name="Approve the ticked")).to_be_in_viewport()
        self.page.set_viewport_size(usual)

    def approve_from_inbox(self, role, *effects):
        self.sign_in(role)
        self.open("inbox/")
        self.shows(".inbox", NAME)
        self.shows(".effect", *effects)
        self.page.get_by_role("button", name="Preview").click()
        self.is_sound()
        self.inbox_fits()
        self.page.locator(".inbox a:has(strong)").click()
        self.press("Approve")
        self.shows("#stage", "applied")


@pytest.fixture
def office(page, product):
    return Office(page, product)


def test_three_requests_from_the_clerk_to_their_effect(office):
    """One test, since starting the product takes longer than any of the three."""
    deposit_with_60_kw(office)
    short_notice_deposit(office)
    backdated_voltage_change(office)
    for path, text in (
        ("register/?list=1", NAME),
        ("register/", "December 2026"),
        ("tasks/", NAME),
    ):
        office.open(path)
        office.shows("#content", text)
        office.is_sound()
    office.page.get_by_role("link", name="Report the deposit").first.click()
    office.is_sound()
    office.open("new-customer/")
    expect(office.page.locator("#id_peak_kwh_dial")).to_be_hidden()
    office.page.select_option("#id_meter", "tou")
    expect(office.page.locator("#id_peak_kwh_dial")).to_be_visible()
    expect(office.page.locator("#id_kwh_dial")).to_be_hidden()
    office.is_sound()


def deposit_with_60_kw(office):
    office.sign_in("clerk")
    cut = {"cut_kwh_dial": "140000", "cut_kw": "180", "cut_kvar": "40"}
    office.preview(
        0, "deposit", date="10/12/2569", requested_on="1/12/2569", allowed_kw="60", **cut
    )
    office.shows("#preview", "on deposit", "Division director", "an estimate")
    office.is_sound()
    paper = {"name": "letter.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.7"}
    office.page.set_input_files("#id_papers", paper)
    with office.page.expect_navigation():
        office.page.get_by_role("button", name="Send for approval").dblclick()
    office.shows("#content", "waiting for approval", "10 Dec 2026", "letter.pdf")
    office.is_sound()
    office.open("my-requests/")
    expect(office.page.locator("#content tbody tr")).to_have_count(1)
    office.approve_from_inbox("division_director", "Minimum charge")
    office.open(f"accounts/{office.accounts[0]}/request/resume/")
    office.shows(".back", "on deposit")


def short_notice_deposit(office):
    office.sign_in("clerk")
    office.preview(1, "deposit", date="24/12/2569", requested_on="22/12/2569")
    office.shows("#preview", "needs 7 days' notice; this one has 2", "Department director")
    office.page.fill("#id_reason", "The mill burnt down")
    office.press("Send to the district as an exception")
    office.approve_from_inbox("department_director", "this one has 2")
    office.shows("#outcome", "Allowed as an exception", "no cut reading yet")


def backdated_voltage_change(office):
    office.sign_in("clerk")
    cut = {"cut_kwh_dial": "60000", "cut_kw": "190", "cut_kvar": "40"}
    office.preview(2, "voltage_change", date="5/10/2569", voltage="high", **cut)
    office.shows("#preview", "October 2026", "November 2026")
    foreseen = office.page.locator("#preview .total td").inner_text()
    office.press("Send for approval")
    office.approve_from_inbox("office_manager", foreseen)
    office.shows("#outcome .total", foreseen)
    expect(office.page.locator("#outcome a")).to_have_count(4)  # two bills, and their replacements
    office.is_sound()
