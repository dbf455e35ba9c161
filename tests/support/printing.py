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


def printed(world, **choices):
    """The page that a clerk ends on after printing January, and its download."""
    client = signed_in(world.user("clerk"), "en")
    asked = {"month": "2024-01", "office": "A01101", "language": "en"} | choices
    address = client.post(reverse("office:print_routes"), asked).url
    world.work()
    return client.get(address, follow=True), b"".join(client.get(f"{address}?download"))
