from accounts import models
from tests.support.access import Route


def route(scene):
    return [models.Route.objects.get(office=scene.account.office).pk]


def office(scene):
    return {"office": scene.account.office.code}


ROUTES = [
    Route("office:routes", query=office),
    Route("office:route", route, post=lambda scene: {"do": "day", "reading_day": 21}),
    Route("office:route_sheet", lambda scene: [*route(scene), "2024-01"]),
]
