from tests.support.access import ADMINISTRATOR, Route

MANAGERS = {"entitled": "branch_manager", "outsider": 403}


def sheet(scene):
    return [scene.reader_route.pk, "2026-12"]


ROUTES = [
    Route("office:reader", entitled="reader", outsider=200, reader=True),
    Route("office:reader_worker", entitled="reader", outsider=200, reader=True),
    Route("office:reader_my_routes", entitled="reader", outsider=200, reader=True),
    Route("office:reader_sheet", sheet, entitled="reader", reader=True),
    Route("office:reader_entry", entitled="reader", outsider=200, get=405, reader=True),
    Route("office:readers", **MANAGERS),
    Route(
        "office:reader_routes",
        lambda scene: [scene.user("reader").posts.get().pk],
        post=lambda scene: {"had": scene.reader_route.pk},
        **MANAGERS,
    ),
    Route(
        "office:leaving",
        lambda scene: [scene.event.requested_by_id],
        entitled=ADMINISTRATOR,
        outsider=403,
    ),
]
