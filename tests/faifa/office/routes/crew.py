from tests.support.access import Route
from tests.support.crews import visit_for

CREWS = {"entitled": "crew", "outsider": 200, "crew": True}


def order(scene):
    """The secret account's, given to `user("crew")`."""
    given = scene.account.orders.first() or visit_for(scene.world, scene.account, "inspect")
    return {"order": given.number}


ROUTES = [
    Route("office:crew", **CREWS),
    Route("office:crew_worker", **CREWS),
    Route("office:crew_orders", post=order, **CREWS),
    Route("office:crew_start", post=order, get=405, **CREWS),
    Route("office:crew_result", post=order, get=405, **CREWS),
    Route("office:crew_photo", post=order, get=405, **CREWS),
]
