from functools import cache

from django.core.files.base import ContentFile

from service.orders import dispatching
from tests.faifa.office.routes.operations import api
from tests.support.access import Route


@cache
def visit(scene):
    today = scene.world.today
    by = {"reason": "High bill", "user": scene.user("clerk"), "today": today}
    return dispatching.order_visit(account=scene.account, kind="inspect", due_on=today, **by)


def with_photo(scene):
    if not visit(scene).photo:
        visit(scene).photo.save("meter.png", ContentFile(b"\x89PNG"))
    return [visit(scene).pk]


def its_kind(scene):
    return {"kind": visit(scene).kind}


def its_number(scene):
    return [visit(scene).number]


def result(scene):
    return {"result": "done", "done_on": str(scene.world.today)}


def given_out(scene):
    return {"chosen": visit(scene).pk, "to": scene.user("crew").pk}


def asked(scene):
    return {"kind": "test", "due_on": scene.world.today, "reason": "High bill"}


ROUTES = [
    Route("office:orders", query=its_kind, outsider=200),
    Route("office:order_sheet", query=its_kind, outsider=200),
    Route("office:assign_orders", post=given_out, get=405, outsider=200),
    Route("office:order", lambda s: [visit(s).pk], post=lambda s: result(s) | {"do": "result"}),
    Route("office:order_photo", with_photo),
    Route("office:new_order", lambda scene: [scene.account.pk], post=asked),
    api("orders", query=its_kind, outsider=200, crew=True),
    api("order", its_number, crew=True),
    api("start_order", its_number, get=405, crew=True),
    api("order_result", its_number, post=result, get=405, crew=True),
]
