from common.history import Author
from events.close import runs
from formats.months import Month
from tests.support.access import Route


def running_trial(scene):
    which = {"month": Month(202401), "office": scene.account.office, "trial": True}
    author = Author.of(scene.user("clerk"))
    return [runs.start_close(**which, author=author, today=scene.world.today).pk]


ROUTES = [
    Route("office:jobs", outsider=200),
    Route("office:job", args=running_trial, post=lambda scene: {"cancel": ""}),
]
