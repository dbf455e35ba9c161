from common.history import Author
from common.jobs import runner
from events.close import runs
from events.close.verifying_runs import Verification
from formats.months import Month
from tests.support.access import Route


def running_trial(scene):
    which = {"month": Month(202401), "office": scene.account.office, "trial": True}
    author = Author.of(scene.user("clerk"))
    return [runs.start_close(**which, author=author, today=scene.world.today).pk]


def finished_check(scene):
    job = runner.start(Verification, Author.operator(), office=scene.account.office)
    return [runner.run_here(job, today=scene.world.today).pk]


ROUTES = [
    Route("office:jobs", outsider=200),
    Route("office:job", args=running_trial, post=lambda scene: {"cancel": ""}),
    Route("office:checked", args=finished_check),
]
