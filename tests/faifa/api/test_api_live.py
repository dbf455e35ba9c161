"""The API on a real server: generated calls, and its pages in a browser."""

import json
import subprocess
import sys

from billing.batches import make_batch
from tests.support.api import token_of
from tests.support.arrears import visit
from tests.support.pages import axe_violations, sign_in_browser
from tests.support.world import FACTORY, OPERATOR

# Two calls in three get a real record and date, so that their other values reach the rules.
HOOKS = """
import itertools, json, pathlib
import schemathesis

turns, real = itertools.count(), json.loads(pathlib.Path("real.json").read_text())

@schemathesis.hook
def after_call(context, case, response):
    if response.status_code < 300:
        with open("accepted.txt", "a") as file:
            print(case.operation.label, file=file)

@schemathesis.hook
def before_call(context, case, kwargs):
    turn, body = next(turns), case.body
    if turn % 3 == 0:
        return
    for name in case.path_parameters or ():
        case.path_parameters[name] = real.get(case.path) or real[case.path.split("/")[3]]
    if not isinstance(body, dict):
        return
    case.headers["Idempotency-Key"] = f"call-{turn}"
    account, month = ("H1", "F1")[turn % 2], f"2024-{turn % 5 + 1:02d}"
    if "reverses" in body:
        body.update(reverses="R1", channel="bank", account=None, amount=None)
    elif "amount" in body:
        body.update(account=account, reference=f"R{turn}", paid_on=f"{month}-10")
    if case.path.endswith("result") and turn % 4 == 0:
        case.body = {"result": "failed", "reason": "Dog"}
    for row in body["remarks"] if isinstance(body.get("remarks"), list) else ():
        if isinstance(row, dict):
            row.update(account=account, month=month)
    if "type" in body:
        if turn % 4 == 0:  # one that the rules allow, whatever was generated
            body.clear()
            body.update(type="outage", values={"minutes": 30})
        body.update(account=account, date=f"{month}-10", requested_on="2023-01-01", reason="Why")
    if "readings" in body and "type" not in body and turn % 4 == 0:
        body["readings"] = [{"kwh": 100}]
    for row in body["readings"] if isinstance(body.get("readings"), list) else ():
        if isinstance(row, dict):
            row.update(account=account, month=month, read_on=f"{month}-20")
"""


def test_generated_calls_find_no_server_error(live_server, world, tmp_path, settings, client):
    settings.FAIFA_API_CALLS_A_MINUTE = 100_000
    world.switch("has_ledger")
    world.read(home := world.account(route="R1"), "2024-01", 200)
    world.read(world.account("F1", FACTORY), "2024-01", {"kwh": 50_000, "kw": 200})
    world.close("2024-01")
    batch = make_batch(office=world.offices["A01101"], author=OPERATOR, today=world.today)
    paid = {"account": "H1", "amount": 10, "paid_on": world.today, "reference": "R1"}
    world.load("payments", [paid | {"channel": "bank"}])
    real = {"accounts": "H1", "balances": "H1", "routes": "R1", "orders": visit(world, home).number}
    real |= {"bills": home.bills.get().number, "batches": batch.number}
    real["/api/v1/orders/{number}/result"] = visit(world, home, "test").number
    real["readings"] = home.readings.get().pk
    real["events"] = world.happened(home, "2024-02-05", "outage", minutes=30).pk
    (tmp_path / "real.json").write_text(json.dumps(real))
    schema = client.get("/api/v1/openapi.json")
    (tmp_path / "openapi.json").write_bytes(schema.content)
    (tmp_path / "hooks.py").write_text(HOOKS)
    (tmp_path / "schemathesis.toml").write_text('hooks = "hooks"')
    done = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run"),
            *("openapi.json", "--url", live_server.url, "--request-timeout", "60"),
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
    paths = schema.json()["paths"]
    every = {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}
    assert every - set((tmp_path / "accepted.txt").read_text().splitlines()) == set(), done.stdout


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
