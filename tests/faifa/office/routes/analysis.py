from django.core.files.base import ContentFile

from analysis.audit import jobs
from tests.support.access import Route


def bills_file(scene):
    return ContentFile(f"account,month,total\n{scene.account.number},2024-01,1\n".encode(), "a.csv")


def upload(scene):
    return {"file": bills_file(scene), "office": scene.account.office_id, "scope": "auto"}


def finished_audit(scene):
    today = scene.world.today
    audit = jobs.start_audit(
        file=bills_file(scene),
        office=scene.account.office,
        scope="auto",
        user=scene.user("clerk"),
        today=today,
    )
    scene.world.finish(audit)
    return [audit.pk]


ROUTES = [
    Route("office:audits", outsider=200, post=upload),
    Route("office:audit", args=finished_audit),
    Route(
        "office:quote",
        query=lambda scene: {"tariff": "1.1.2", "month": "2024-01", "kwh": "200"},
        outsider=200,
    ),
    Route("office:advice", args=lambda scene: [scene.bill.account_id]),
]
