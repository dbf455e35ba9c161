"""Signing in: behind the manual's nginx, in any case of letters, and after a deactivation."""

import re
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPSConnection
from socket import socket
from ssl import create_default_context
from urllib.parse import urlencode

import pytest
from django.test import Client
from django.urls import reverse

from accounts.staff import people
from tests.support.api import ApiClient
from tests.support.pages import signed_in
from tests.support.selection import needs
from tests.support.world import OPERATOR
from tools.product import ROOT, Process
from tools.services import LOOPBACK, free_port, wait_until

PASSWORD = "a made-up password"
CLERKS_ADDRESS = "127.0.0.2" if sys.platform == "linux" else LOOPBACK


def signs_in(name, password=PASSWORD):
    answer = Client().post(reverse("admin:login"), {"username": name, "password": password})
    return answer.status_code == 302


@pytest.fixture
def somchai(db):
    return people.create_user(username="Somchai", password=PASSWORD, author=OPERATOR)


def test_a_name_is_one_name_in_any_case(somchai):
    assert signs_in("somchai")
    for name in ("somchai", "SOMCHAI", "Somchai", "somChai", "somchaI"):
        assert not signs_in(name, "wrong")
    assert not signs_in("sOmchai")
    assert people.locked_out() == {"Somchai"}
    people.unlock(user=somchai, author=OPERATOR)
    assert signs_in("SOMCHAI")


def test_activating_again_revives_no_session_or_token(world):
    user, other = world.user("clerk", name="one"), world.user("clerk", name="other")
    browser, others, api = signed_in(user), signed_in(other), ApiClient(user)
    for active in (False, True):
        people.set_active(user=user, active=active, author=OPERATOR)
    assert browser.get(reverse("office:home")).status_code == 302
    assert api.get("bills").status_code == 401
    assert others.get(reverse("office:home")).status_code == 200


def listens(port):
    with socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


@contextmanager
def nginx_of_the_manual(folder, port, web_port):
    program = needs(shutil.which("nginx") or shutil.which("/usr/sbin/nginx"), "nginx", "nginx")
    certify = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=faifa "
        f"-addext subjectAltName=IP:{LOOPBACK} -keyout key.pem -out certificate.pem"
    )
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    block = re.search("```nginx\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.S)[1]
    for theirs, ours in {
        "listen 443": f"listen {LOOPBACK}:{port}",
        f"{LOOPBACK}:8000": f"{LOOPBACK}:{web_port}",
        "/etc/ssl/faifa": str(folder),
    }.items():
        assert theirs in block
        block = block.replace(theirs, ours)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} "
        f"http {{ access_log off; {paths} {block} }}"
    )
    command = [program, "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]
    nginx = Process(command, env={}, log=folder / "nginx.log")
    try:
        wait_until(lambda: listens(port) or not nginx.running)
        assert nginx.running, nginx.output
        yield
    finally:
        nginx.kill()


def test_signing_in_through_the_manuals_nginx(product):
    port, web_port = free_port(), free_port()
    product.python(
        "from django.contrib.auth.models import User; "
        f"User.objects.create_superuser('admin', password='{PASSWORD}')"
    )
    production = {
        "FAIFA_ENV": "production",
        "FAIFA_SECRET_KEY": "made up " * 8,
        "FAIFA_ALLOWED_HOSTS": "faifa.example",
    }
    gunicorn = [sys.executable, "-m", "gunicorn", "faifa.wsgi", "--bind", f"{LOOPBACK}:{web_port}"]
    log = product.folder / "web.log"
    product.processes.append(Process(gunicorn, env=product.env | production, log=log))
    wait_until(lambda: listens(web_port))
    site, cookies = f"faifa.example:{port}", {}

    def ask(path, form=None):
        trust = create_default_context(cafile=product.folder / "certificate.pem")
        headers = {
            "Host": site,
            "Origin": f"https://{site}",
            "Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items()),
            "Content-Type": "application/x-www-form-urlencoded",
        }
        source = (CLERKS_ADDRESS, 0)
        with closing(HTTPSConnection(LOOPBACK, port, source_address=source, context=trust)) as web:
            web.request("POST" if form else "GET", path, form and urlencode(form), headers)
            answer = web.getresponse()
            for cookie in answer.headers.get_all("Set-Cookie", []):
                cookies.update([cookie.partition(";")[0].split("=", 1)])
            return answer.status

    with nginx_of_the_manual(product.folder, port, web_port):
        assert ask("/admin/login/") == 200
        form = {"username": "admin", "password": PASSWORD}
        assert ask("/admin/login/", form | {"csrfmiddlewaretoken": cookies["csrftoken"]}) == 302
        assert ask("/admin/") == 200
    logged = "from axes.models import AccessLog; print(AccessLog.objects.get().ip_address)"
    assert product.python(logged) == CLERKS_ADDRESS
