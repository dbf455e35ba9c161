from datetime import date

from accounts.models import Route as ReadingRoute
from events.requests import spreading
from formats.months import Month
from tests.support.access import Route


def finding(scene):
    world = scene.world
    account = world.account("F1")
    world.read(account, "2024-01", 100)
    months = {"from_month": "2024-01", "to_month": "2024-01"}
    event = world.happened(account, "2024-02-01", "meter_fault", method="stated", kwh=300, **months)
    world.settle(account)
    return [event.pk]


def deposit(scene):
    return [scene.world.request(scene.account, "2026-12-01", "deposit").pk]


def route(scene):
    scene.world.account("F2", route="FLOOD")
    return [ReadingRoute.objects.get(code="FLOOD").pk]


def spread(scene):
    job = spreading.start(
        route=ReadingRoute.objects.get(pk=route(scene)[0]),
        first=Month(202401),
        last=Month(202402),
        reason="Flood",
        user=scene.user("clerk"),
        today=date(2024, 3, 1),
    )
    return [scene.world.finish(job).pk]


ROUTES = [
    Route("office:finding_letter", finding),
    Route("office:deposit_sheet", deposit),
    Route("office:new_spread", route),
    Route("office:spread", spread, entitled="branch_manager"),
]
