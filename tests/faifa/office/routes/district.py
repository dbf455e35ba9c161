from functools import cache

from analysis.reports import figures
from tests.faifa.office.routes.bills import authority, its_month
from tests.support.access import Route


@cache
def finished_job(scene):
    world, bill = scene.world, scene.bill
    months = {"first": bill.month, "last": bill.month}
    job = figures.start(office=bill.office, **months, user=scene.user("clerk"), today=world.today)
    return [world.finish(job).pk]


def worked_out(scene):
    finished_job(scene)
    return its_month(scene) | {"office": "A01101", "by": "rows"}


ROUTES = [
    Route("office:sales", query=worked_out, post=worked_out, outsider=200),
    Route("office:figures", lambda scene: ["offices"], worked_out, post=worked_out, outsider=200),
    Route("office:figures_of_job", finished_job, get=302),
    Route("office:lighting_statement", lambda scene: [authority(scene).pk, 2024]),
]
