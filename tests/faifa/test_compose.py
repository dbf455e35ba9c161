"""No container is started here: the Compose file's commands run as plain processes."""

import json
import os
import secrets
import subprocess
import sys
import tomllib
from http.client import HTTPConnection
from pathlib import Path

import yaml

from faifa.celery_config import QUEUES
from tools.product import ROOT, Process, Product
from tools.services import free_port

COMPOSE = yaml.safe_load((ROOT / "compose.yaml").read_text())
SERVICES = COMPOSE["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}


def test_the_files_agree_with_each_other_and_with_the_project():
    for service in SERVICES.values():
        assert service.get("depends_on", {}).keys() <= SERVICES.keys()
        assert {v.partition(":")[0] for v in service.get("volumes", ())} <= {*COMPOSE["volumes"]}
    commands = [service["command"] for service in OURS.values()]
    assert sorted(command[3] for command in commands if command[1] == "worker") == sorted(QUEUES)
    assert f"CMD {json.dumps(SERVICES['web']['command'])}" in (ROOT / "Dockerfile").read_text()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed += [project["project"]["readme"], "pyproject.toml", "requirements.txt"]
    assert {f"!{name}" for name in needed} <= set((ROOT / ".dockerignore").read_text().split())


def test_its_commands_make_a_healthy_service_that_notices_what_stops(
    tmp_path, postgres, redis, wait_until
):
    port = free_port()

    def here(command):
        return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(port)) for word in command]

    def get(path):
        client = HTTPConnection("127.0.0.1", port, timeout=30)
        try:
            client.request("GET", path)
            response = client.getresponse()
            return response.status, response.read()
        except ConnectionError:
            return None, b""
        finally:
            client.close()

    given = {
        "FAIFA_ENV": SERVICES["web"]["environment"]["FAIFA_ENV"],
        "FAIFA_SECRET_KEY": secrets.token_urlsafe(50),
        "FAIFA_ALLOWED_HOSTS": "faifa.example,127.0.0.1",
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "HOME": str(tmp_path),  # for gunicorn's own files
    }
    url = postgres.create_database()
    with Product(tmp_path, database_url=url, redis_url=redis.url(), **given) as product:

        def start(name):
            command, log = here(OURS[name]["command"]), tmp_path / f"{name}.log"
            product.processes.append(Process(command, env=product.env, log=log))
            return product.processes[-1]

        assert start("migrate").wait() == 0, product.logs()
        for name in OURS.keys() - {"migrate"}:
            start(name)
        wait_until(lambda: get("/health")[0] == 200, timeout=180)
        probe = here(SERVICES["web"]["healthcheck"]["test"][1:])
        assert subprocess.run(probe, env=product.env).returncode == 0
        assert (get("/admin/login/")[0], get("/metrics")[0]) == (301, 401)

        redis.stop()
        assert json.loads(get("/health")[1])["broker"] == "down"
        postgres.stop()
        assert json.loads(get("/health")[1])["database"] == "down"
        assert subprocess.run(probe, env=product.env, capture_output=True).returncode == 1
        postgres.start()
        redis.start()
        wait_until(lambda: get("/health")[0] == 200)
