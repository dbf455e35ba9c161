"""Bodies with no Content-Length, through a real gunicorn."""

import json
import sys
from contextlib import closing
from http.client import HTTPConnection

from tools.product import Process

SET_UP = (
    "from pathlib import Path; from tests.support.world import World;"
    "from tests.support.api import token_of;"
    "world = World(Path('.')); world.account(); print(token_of(world.user('clerk')))"
)


def test_a_chunked_body_is_read_up_to_the_limit(product):
    headers = {"Authorization": f"Bearer {product.python(SET_UP)}", "Idempotency-Key": "1"}
    command = [sys.executable, "-m", "gunicorn", "faifa.wsgi", "--no-control-socket"]
    command += ["--bind", "127.0.0.1:0", "--threads", "2"]
    server = Process(command, env=product.env, log=product.folder / "web.log")
    product.processes.append(server)
    address = server.wait_for_output(r"127\.0\.0\.1:\d+")

    def post(path, body):
        with closing(HTTPConnection(address, timeout=60)) as client:
            client.request("POST", path, iter([body[:10], body[10:]]), headers)
            response = client.getresponse()
            return response.status, response.read()

    reading = {"account": "H1", "month": "2024-01", "read_on": "2024-01-20", "kwh": 214}
    assert post("/api/v1/readings", json.dumps({"readings": [reading]}).encode())[0] == 200
    stored = "from billing.models import Reading; print(Reading.objects.get().month)"
    assert product.python(stored) == "2024-01"
    too_long = b" " * (2**20 + 1)
    status, answer = post("/api/v1/readings", too_long)
    assert (status, json.loads(answer)["errors"][0]["code"]) == (413, "api_too_large")
    assert post("/admin/login/", too_long)[0] == 411
