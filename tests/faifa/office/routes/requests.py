from django.core.files.uploadedfile import SimpleUploadedFile

from events.close import manual_holds
from events.models import Task
from events.requests import attachments
from tests.support.access import Route


def paper():
    return SimpleUploadedFile("letter.pdf", b"%PDF-1.7\n")


def account(scene):
    return [scene.account.pk]


def event(scene):
    return [scene.event.pk]


def attachment(scene):
    clerk, today = scene.user("clerk"), scene.world.today
    attachments.attach(event=scene.event, files=[paper()], user=clerk, today=today)
    return [scene.event.attachments.latest("pk").pk]


def held(scene):
    manual_holds.hold(
        account=scene.account, reason="Why", user=scene.user("clerk"), today=scene.world.today
    )
    scene.world.settle(scene.account)
    return account(scene)


def task(scene):
    held(scene)
    return [Task.objects.get().pk]


def with_rows(scene):
    """Something for each list to show, or to give away."""
    if not scene.account.events.exists():
        scene.world.approve(scene.world.request(scene.account, "2026-12-01", "deposit"))
        scene.world.request(scene.account, "2026-12-02", "terminate")
    return {}


ROUTES = [
    Route("office:new_request", lambda scene: [scene.account.pk, "transfer"]),
    Route("office:new_customer", outsider=200),
    Route("office:hold_account", account, get=405, post=lambda scene: {"reason": "In dispute"}),
    Route("office:release_account", held, get=405),
    Route(
        "office:request",
        event,
        entitled="office_manager",
        post=lambda scene: {"action": "approve", "revision": 1},
    ),
    Route("office:amend_request", event),
    Route("office:request_effect", event),
    Route("office:request_slip", event),
    Route("office:attach", event, get=405, post=lambda scene: {"papers": paper()}),
    Route("office:attachment", attachment),
    Route("office:inbox", query=with_rows, entitled="office_manager", outsider=200),
    Route(
        "office:approve_together",
        entitled="office_manager",
        outsider=403,
        get=405,
        post=lambda scene: {"chosen": f"{scene.event.pk}:1"},
    ),
    Route("office:my_requests", query=with_rows, outsider=200),
    Route("office:register", query=lambda scene: with_rows(scene) | {"list": 1}, outsider=200),
    Route("office:tasks", query=with_rows, outsider=200),
    Route("office:task", task, post=lambda scene: {"action": "note", "text": "Seen"}),
]
