from django.core.files.uploadedfile import SimpleUploadedFile

from billing.batches import make_batch
from billing.models.batches import BatchShare
from common.history import Author
from common.jobs import runner
from faifa.imports import profile_job
from faifa.imports.jobs import CheckFile
from tests.support.access import Route


def account(scene):
    return [scene.account.pk]


def january(scene):
    return {"office": scene.account.office.code, "month": "2024-01", "route": "R1"}


def keyed(scene):
    return {f"{scene.account.pk}-read_on": "20/01/2567", f"{scene.account.pk}-kwh": "200"}


def run(scene):
    return [scene.world.close("2024-01", office=scene.account.office.code, trial=True).pk]


def clerks_import(scene):
    clerk = Author.of(scene.user("clerk"))
    if not scene.account.readings.exists():
        scene.world.read(scene.account, "2024-01", 200, author=clerk)
    return scene.account.readings.get()


def clerks_check(scene):
    options = {"kind": "readings", "name": "r.csv"}
    job = runner.start(CheckFile, Author.of(scene.user("clerk")), options=options, upload=[b""])
    return [runner.run_here(job, today=scene.world.today).pk]


def clerks_profile(scene):
    clerk, uploads = Author.of(scene.user("clerk")), [SimpleUploadedFile("p.csv", b"")]
    how = {"author": clerk, "today": scene.world.today}
    return [profile_job.start(scene.account, uploads, {"month": "2024-01"}, **how).pk]


def held(scene):
    scene.world.close("2024-01")
    return {}


def share(scene):
    assert scene.bill
    make_batch(author=Author.operator(), today=scene.world.today)
    return [BatchShare.objects.get().pk]


ROUTES = [
    Route("office:today", query=january, post=lambda scene: {"try_due": ""}),
    Route("office:bill_now", account),
    Route("office:batch_share", share),
    Route("office:month", query=january),
    Route("office:start_run", query=january, get=405),
    Route("office:run", run),
    Route("office:reclassified", query=january),
    Route("office:holds", query=held, outsider=200),
    Route("office:reading_grid", query=january, post=keyed),
    Route("office:new_reading", account, post=keyed),
    Route("office:check_reading", account, post=keyed, get=405),
    Route("office:confirm_reading", lambda scene: [clerks_import(scene).pk], get=405),
    Route("office:profiles", account),
    Route("office:checked_profile", clerks_profile),
    Route("office:imports", outsider=200),
    Route("office:undo_import", lambda scene: [clerks_import(scene).imported_in_id], get=405),
    Route("office:upload", lambda s: ["welfare_cards"], entitled="office_manager", outsider=403),
    Route("office:upload_verdict", clerks_check),
    Route("office:import_template", lambda s: ["staff"], entitled="administrator", outsider=403),
]
