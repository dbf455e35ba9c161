"""Opening the pages and PDFs of bills as a clerk."""

from django.urls import reverse

from tests.support.pages import signed_in
from tests.support.pdfs import text_in

BILLER = "000000000000100"


def opener(world):
    def fetch(name, *args, language="en", **query):
        client = signed_in(world.user("clerk"), language)
        return client.get(reverse(f"office:{name}", args=args), query)

    return fetch


def text_of(response):
    assert response["Content-Type"] == "application/pdf"
    return text_in(b"".join(response))


def january(world, number="H1", reading=200, **columns):
    account = world.account(number, **columns)
    world.read(account, "2024-01", reading)
    world.close("2024-01")
    return world.bills(account)["2024-01"]
