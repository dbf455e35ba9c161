"""Signing in to a page for a phone, in a browser."""

from playwright.sync_api import expect

PASSWORD = "monsoon-lantern-7"


def sign_in(page, name):
    page.fill("[name=username]", name)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    expect(page.locator("#who")).to_have_text(name)
