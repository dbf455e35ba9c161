"""The API on a real server: generated calls, and its pages in a browser."""

import subprocess
import sys

from billing.batches import make_batch
from events.models import Event
from tests.support.api import token_of
from tests.support.pages import axe_violations, sign_in_browser
from tests.support.world import FACTORY, OPERATOR

# Two calls in three get a real account and date, so that their other values reach the rules.
HOOKS = """
import itertools
import schemathesis

turns = itertools.count()

@schemathesis.hook
def before_call(context, case, kwargs):
    turn, body = next(turns), case.body
    if turn % 3 == 0 or not isinstance(body, dict):
        return
    case.headers["Idempotency-Key"] = f"call-{turn}"
    account, month = ("H1", "F1")[turn % 2], f"2024-{turn % 5 + 1:02d}"
    if "type" in body:
        if turn % 4 == 0:  # one that the rules allow, whatever was generated
            body.clear()
            body.update(type="outage", values={"minutes": 30})
        body.update(account=account, date=f"{month}-10", requested_on="2023-01-01", reason="Why")
    for row in body["readings"] if isinstance(body.get("readings"), list) else ():
        if isinstance(row, dict):
            row.update(account=account, month=month, read_on=f"{month}-20")
"""


def test_generated_calls_find_no_server_error(live_server, world, tmp_path, settings):
    settings.FAIFA_API_CALLS_A_MINUTE = 100_000
    world.read(world.account(), "2024-01", 200)
    world.read(world.account("F1", FACTORY), "2024-01", {"kwh": 50_000, "kw": 200})
    world.close("2024-01")
    make_batch(office=world.offices["A01101"], author=OPERATOR, today=world.today)
    (tmp_path / "hooks.py").write_text(HOOKS)
    (tmp_path / "schemathesis.toml").write_text('hooks = "hooks"')
    done = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run"),
            f"{live_server.url}/api/v1/openapi.json",
            *("--header", f"Authorization: Bearer {token_of(world.user('clerk'))}"),
            *("--checks", "not_a_server_error,response_schema_conformance"),
            *("--phases", "fuzzing", "--max-examples", "30", "--seed", "1"),
            *("--suppress-health-check", "all", "--generation-database", "none"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert Event.objects.exists(), done.stdout  # some calls went all the way


def test_a_token_from_the_page_works_in_the_reference(page, live_server, world):
    world.account(name="Somchai")
    asked, complaints = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
    sign_in_browser(page, live_server.url, world.user("clerk"))
    page.goto(f"{live_server.url}/admin/tokens/")
    page.get_by_label("System that will use it").fill("Cashiers")
    page.keyboard.press("Enter")
    secret = page.inner_text("#secret")
    assert axe_violations(page) == []

    page.get_by_role("link", name="API reference").click()
    page.click("button.authorize")
    page.fill(".auth-container input", secret)
    page.click(".auth-btn-wrapper .authorize")
    page.click(".btn-done")
    page.click("[data-path='/api/v1/accounts']")
    page.click(".try-out__btn")
    page.click(".execute")
    assert "Somchai" in page.inner_text(".live-responses-table")
    assert complaints == []
    assert all(url.startswith((live_server.url, "data:")) for url in asked)
