import json
import logging

from django.urls import resolve

from faifa.logs import JsonFormatter


def test_a_failed_request_is_logged_by_its_route_and_not_its_account(rf):
    request = rf.get("/api/v1/accounts/020000000001")
    request.resolver_match = resolve(request.path)
    record = logging.makeLogRecord(
        {"msg": "Failed: %s", "args": (request.path,), "request": request}
    )
    assert (
        json.loads(JsonFormatter().format(record))["message"]
        == "Failed: /api/v1/accounts/<path:number>"
    )
