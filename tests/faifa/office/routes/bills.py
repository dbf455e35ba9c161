from functools import cache

from billing.batches import make_batch
from billing.documents.printing import FULL_PAGE
from events.models import Task
from faifa.printing import start_printing
from tests.support import lighting
from tests.support.access import SECRET, Route
from tests.support.world import OPERATOR


def the_bill(scene):
    return [scene.bill.pk]


def its_month(scene):
    month = str(scene.bill.month)
    return {"month": month, "route": "R1", "first": month, "last": month}


@cache
def cancelled_bill(scene):
    old = scene.bill
    scene.world.read(scene.account, "2024-01", 300, replace=True)
    scene.world.settle(scene.account)
    return [old.pk]


@cache
def letter_task(scene):
    account = scene.world.account("H9", name=SECRET, tariff="1.1.1", amps=5)
    scene.world.read(account, "2024-01", 200, 200, 200, 200)
    scene.world.close("2024-04")
    return [Task.objects.get(code="send_reclassification").pk]


@cache
def batch(scene):
    return [make_batch(office=scene.bill.office, author=OPERATOR, today=scene.world.today).pk]


@cache
def printout(scene):
    job = start_printing(scene.bill.office, scene.bill.month, (), FULL_PAGE, OPERATOR)
    return [scene.world.finish(job).pk]


@cache
def authority(scene):
    return lighting.village(scene.world, name=SECRET)


@cache
def lighting_bill(scene):
    return [lighting.approve(scene.world, authority(scene)).pk]


ROUTES = [
    Route("office:bills", query=its_month, outsider=200),
    Route("office:bills", query=lambda scene: its_month(scene) | {"export": "xlsx"}, outsider=200),
    Route("office:route_pdf", query=its_month, get=302, outsider=302),
    Route(
        "office:print_routes",
        query=its_month,
        post=lambda scene: its_month(scene) | {"office": "A01101"},
        outsider=200,
    ),
    Route("office:printout", printout),
    Route("office:statement", lambda scene: [scene.bill.account_id]),
    Route("office:statement", lambda scene: [scene.bill.account_id], lambda scene: {"pdf": "th"}),
    Route("office:bill", the_bill),
    Route("office:bill_pdf", the_bill),
    Route("office:correction_letter", cancelled_bill),
    Route("office:letter", letter_task),
    Route("office:batches", post=lambda scene: {"office": scene.bill.office.code}, outsider=200),
    Route("office:batch", batch),
    Route("office:lighting", query=lambda scene: {"seen": authority(scene).pk}, outsider=200),
    Route(
        "office:new_authority",
        post=lambda scene: {"authority": "LA2", "name": "Other", "office": "A01101"},
        outsider=200,
    ),
    Route("office:authority", lambda scene: [authority(scene).pk], entitled="branch_manager"),
    Route(
        "office:lighting_facts",
        lambda scene: [authority(scene).pk, "lighting_use"],
        post=lambda scene: {"meter_number": "LM1", "month": "2024-10", "kwh": "5"},
    ),
    Route("office:lighting_pdf", lighting_bill),
    Route("office:lighting_standing", lighting_bill),
    Route("office:reports", query=its_month, outsider=200),
    Route("office:breakdown", query=its_month, outsider=200),
]
