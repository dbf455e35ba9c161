from functools import cache

from analysis.reports import takings
from common.history import Author
from ledger.models import Unmatched
from tests.faifa.office.routes.operations import api
from tests.support.access import SECRET, Route


@cache
def paid(scene):
    scene.world.switch("has_ledger")
    return scene.world.pay(scene.account, 100)


@cache
def unmatched(scene):
    """It names the secret, and waits at the clerk's office."""
    paid(scene)
    row = {"account": "020000000007", "paid_on": "2026-12-20", "amount": 5, "reference": SECRET}
    scene.world.load("payments", [row], author=Author.of(scene.user("clerk")))
    return [Unmatched.objects.get().pk]


def its_day(scene):
    unmatched(scene)
    return {"office": "A01101", "day": scene.world.today, "figure": "net"}


def its_months(scene):
    return its_day(scene) | {"first": "2026-12", "last": "2026-12"}


@cache
def job(scene):
    world, user = scene.world, scene.user("clerk")
    started = takings.start(
        office=scene.account.office, day=world.today, user=user, today=world.today
    )
    return [world.finish(started).pk]


def number(scene):
    paid(scene)
    return {"account": scene.account.number}


def payment(scene):
    return number(scene) | {"paid_on": "2026-12-20", "amount": "5", "reference": "WALK"}


ROUTES = [
    Route("office:unmatched", query=its_day, outsider=200),
    Route("office:unmatched_item", unmatched, post=lambda scene: number(scene) | {"act": "place"}),
    Route("office:takings", query=its_day, outsider=200),
    Route("office:takings_payments", query=its_day),
    Route("office:takings_of_job", job, get=302),
    Route("office:journal", query=its_months),
    api("balance", lambda scene: [number(scene)["account"]]),
    api("entries", query=number),
    api("payments", post=payment, get=405, outsider=403),
    api("reversals", post=lambda scene: {"reverses": paid(scene)}, get=405, outsider=403),
]
