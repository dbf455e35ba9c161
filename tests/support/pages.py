"""Signing in, and checking a page in the browser."""

from html import unescape

from django.conf import settings
from django.test import Client
from django.utils.html import strip_tags


def signed_in(user, language="en"):
    """A test client with this user's session."""
    client = Client()
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = language
    return client


def words(response, section=None):
    """The text of a page, or of its section with that id, on one line."""
    html = response.text
    if section:
        html = html.split(f'id="{section}"')[1].split("</section>")[0]
    return " ".join(unescape(strip_tags(html.replace("</td>", " "))).split())


def sign_in_browser(page, url, user, language="en"):
    """Give the browser a session for `live_server.url`."""
    cookies = signed_in(user, language).cookies
    page.context.add_cookies(
        [{"name": k, "value": c.value, "url": url} for k, c in cookies.items()]
    )


def sign_in_by_form(page, url, name, password, language="en"):
    """Sign in as a person does, for `product.url`."""
    page.context.clear_cookies()
    page.context.add_cookies([{"name": "django_language", "value": language, "url": url}])
    page.goto(f"{url}/admin/login/")
    page.fill("[name=username]", name)
    page.fill("[name=password]", password)
    page.press("[name=password]", "Enter")
    page.wait_for_selector("#menu")


def axe_violations(page):
    """What axe-core finds on the open page; empty when it passes."""
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page).response["violations"]
    return [f"{rule['id']}: {node['html'][:200]}" for rule in found for node in rule["nodes"]]
