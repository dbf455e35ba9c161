from billing.batches import make_batch
from faifa import tokens
from tests.support.access import SECRET, Route
from tests.support.api import token_of
from tests.support.world import OPERATOR


def api(name, *args, **options):
    def headers(scene, user):
        return {"Authorization": f"Bearer {token_of(user)}", "Idempotency-Key": "walk"}

    return Route(f"api:{name}", *args, stranger=401, headers=headers, **options)


def batch(scene):
    assert scene.bill
    office = scene.world.offices["A01101"]
    make_batch(office=office, author=OPERATOR, today=scene.world.today)
    return {"number": 1}


def request(scene):
    return {"account": scene.account.number, "type": "disconnect", "date": "2027-03-05"}


def reading(scene):
    row = {"account": scene.account.number, "month": "2024-01", "read_on": "2024-01-20", "kwh": 90}
    return {"readings": [row]}


def remark(scene):
    return {"remarks": [{"account": scene.account.number, "month": "2024-01", "remark": "dog"}]}


def token(scene):
    return [tokens.create(user=scene.user("clerk"), name=SECRET, author=OPERATOR)[0].pk]


ROUTES = [
    Route("api", public=True),
    Route("api:api-root", public=True),
    Route("api:openapi-json", public=True),
    Route("api:openapi-view", public=True),
    api("accounts", outsider=200),
    api("account", lambda scene: [scene.account.number]),
    api("bills", query=lambda scene: {"month": scene.bill.month}, outsider=200),
    api("bill", lambda scene: [scene.bill.number]),
    api("events", query=lambda scene: {"account": scene.event.account.number}),
    api("event", lambda scene: [scene.event.pk]),
    api("batches", query=lambda scene: {"limit": batch(scene)["number"]}, outsider=200),
    api("batch", batch),
    api("batch_rows", batch),
    api("readings", query=lambda scene: {"month": scene.bill.month}, post=reading, outsider=200),
    api("reading", lambda scene: [scene.bill.account.readings.get().pk]),
    api("bill_pdf", lambda scene: [scene.bill.number]),
    api("routes", outsider=200),
    api("sheet", lambda scene: [scene.account.route], query=lambda scene: {"month": "2024-01"}),
    api("remarks", post=remark, get=405),
    api("meters", outsider=200),
    api("changes", outsider=200, own=True),
    api("requests", post=request, get=405),
    api("previews", post=request, get=405),
    Route("health", public=True, get=503),
    Route("health_of", lambda scene: ["database"], public=True),
    Route("metrics", public=True),
    Route(
        "office:tokens",
        query=lambda scene: {"after": token(scene)[0]},
        post=lambda scene: {"name": "Cashiers"},
        outsider=200,
        own=True,
    ),
    Route("office:revoke_token", token, get=405),
]
