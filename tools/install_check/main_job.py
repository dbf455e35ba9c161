"""The main job on an installed copy: import, close on schedule, compare, verify and print."""

import csv
import re
import secrets
import time
from collections.abc import Iterable
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from tools.product import ROOT, Process, Product
from tools.services import LOOPBACK, wait_until

CASES = [ROOT / "tests" / "cases" / name for name in ("real", "core", "lifecycle")]
IMPORTS = {"accounts": (), "history": (), "readings": (), "events": ("--approved", "CASES")}
LAST_MONTH = "2026-11"
PATIENCE_SECONDS = 240
SET_UP = """
import os
from accounts.staff import people as staff
from common.history import Author
from accounts.models import HEAD_OFFICE_CODE, Office, Post
clerk = staff.create_user(
    username="clerk", password=os.environ["CLERK_PASSWORD"], author=Author.operator()
)
Post.objects.create(user=clerk, office=Office.objects.get(code=HEAD_OFFICE_CODE), role="clerk")
Office.objects.update(closes_automatically=True)
"""


class Installed(Product):
    """It cannot see the checkout, so it runs on the real clock, which must be past LAST_MONTH."""

    def __init__(
        self, programs: Path, folder: Path, *, database_url: str = "", redis_url: str = ""
    ) -> None:
        super().__init__(folder, database_url=database_url, redis_url=redis_url, now=None)
        self.programs = programs
        self.env |= {"PYTHONPATH": "", "FAIFA_TRUST_CLOCK": "yes"}
        self.browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())

    def command(self, *arguments: object) -> list[str]:
        return [str(self.programs / "faifa"), *map(str, arguments)]

    def start_every_part(self) -> None:
        """The manual's two ways to run."""
        if not self.env["REDIS_URL"]:
            self.serve()
            return
        self.worker("prompt")
        self.worker("close", concurrency=2)
        self.scheduler()
        command = [str(self.programs / "gunicorn"), "faifa.wsgi", "--bind", f"{LOOPBACK}:0"]
        command += ["--threads", "4", "--no-control-socket"]
        web = Process(command, env=self.env, log=self.folder / "gunicorn.log")
        self.processes.append(web)
        self.url = web.wait_for_output(r"http://[\d.]+:\d+")

    def fetch(self, path: str, **form: str) -> bytes:
        data = urlencode(form).encode() if form else None
        with self.browser.open(self.url + path, data, timeout=PATIENCE_SECONDS) as response:
            return bytes(response.read())

    def is_healthy(self) -> bool:
        try:
            return bool(self.fetch("/health"))
        except HTTPError:
            return False


def run(product: Installed) -> int:
    """Raises at the first thing that is wrong. Returns the number of bills."""
    product.run("migrate")
    for kind, options in IMPORTS.items():
        for path in (folder / f"{kind}.csv" for folder in CASES):
            if path.exists():
                product.run(f"import_{kind}", path, *options)
    password = secrets.token_urlsafe()
    product.python(SET_UP, CLERK_PASSWORD=password)
    product.start_every_part()
    bills = _compare_bills(product)
    product.run("verify")
    wait_until(product.is_healthy, PATIENCE_SECONDS, "/health")
    _sign_in_and_print(product, password)
    logs = product.logs()
    _require("Traceback" not in logs and "took no" not in logs, "A part logged a failure.")
    return bills


def _compare_bills(product: Installed) -> int:
    files = [(folder / "bills.csv").read_text("utf-8").splitlines() for folder in CASES]
    names = files[0][0].split(",")

    def figures(lines: Iterable[str]) -> list[tuple[str, ...]]:
        return [tuple(row[name] for name in names) for row in csv.DictReader(lines)]

    expected = sorted(row for lines in files for row in figures(lines))
    deadline = time.monotonic() + PATIENCE_SECONDS
    found: list[tuple[str, ...]] = []
    while len(found) < len(expected) and time.monotonic() < deadline:
        time.sleep(2)
        _require(all(part.running for part in product.processes), "A part has stopped.")
        exported = product.run("export_bills", "--all", "--to", LAST_MONTH).stdout
        found = sorted(figures(exported.splitlines()))
    differing = sorted(set(found) ^ set(expected))[:10]
    _require(found == expected, f"{len(found)} bills for {len(expected)}. Differing: {differing}")
    return len(found)


def _sign_in_and_print(product: Installed, password: str) -> None:
    page = product.fetch("/").decode()
    _require("เข้าสู่ระบบ" in page, "/ does not lead to the sign-in page in Thai.")
    static_files = re.findall(r'"(/static/[^"]+)"', page)
    _require(bool(static_files) and all(map(product.fetch, static_files)), "The page has no style.")
    token = re.findall(r'name="csrfmiddlewaretoken" value="(\w+)"', page)[0]
    product.fetch("/admin/login/", username="clerk", password=password, csrfmiddlewaretoken=token)
    _require(product.fetch("/admin/bills/1/pdf/").startswith(b"%PDF"), "The bill is no PDF.")
    _require(b"swagger" in product.fetch("/api/v1/docs"), "The API has no reference page.")


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise RuntimeError(complaint)
