"""What 0.1.0 left of requests with cut readings. Release 0.1.0 wrote the archive.

Each account is named for what became of its request, which had a cut reading of 150 kWh. AMENDED
moved from the 5th to the 6th, and OWN had its reading imported before it was rejected.
"""

import json
from pathlib import Path

import pytest

AFTERWARDS = """
import json
from django.contrib.auth.models import User
from django.utils.timezone import localdate
from billing.models import Bill
from events.requests.event_requests import EVENTS
from events.close import working
from events.models import Event, Task

def seen():
    tasks = Task.objects.filter(code="stray_cut", closed_at=None)
    return {
        "tasks": sorted(tasks.values_list("account__number", flat=True)),
        "totals": {b.account.number: str(b.total) for b in Bill.objects.in_force()},
    }

first, events = seen(), {event.account.number: event for event in Event.objects.all()}
act = {"user": User.objects.get(username="office_manager.A01101"), "today": localdate()}
EVENTS.withdraw(events["APPROVED"], comment="why", **act)
EVENTS.reject(events["PENDING"], comment="why", **act)
for event in events.values():
    working.settle(event.account_id, today=localdate())
taken_back = events["WITHDRAWN"]
who = [str(taken_back.decided_by), str(taken_back.withdrawn_by), taken_back.withdrawal_reason]
print(json.dumps([first, seen(), who]))
"""


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_stray_cut_readings_get_tasks_and_follow_their_requests(empty, engine):
    product = empty(engine)
    product.run("restore", Path(__file__).with_name("requests-0.1.0.zip"))
    assert "Differences: 0" in product.run("verify").stdout
    first, then, who = json.loads(product.python(AFTERWARDS))

    assert first["tasks"] == ["AMENDED", "PENDING", "REJECTED", "WITHDRAWN"]
    assert set(first["totals"].values()) == {"1869.57", "2595.11"}
    assert then["tasks"] == ["AMENDED", "REJECTED", "WITHDRAWN"]
    assert then["totals"] == first["totals"] | {"APPROVED": "1165.39", "PENDING": "1165.39"}
    assert who == ["branch_manager.A01101", "office_manager.A01101", "a mistake"]
