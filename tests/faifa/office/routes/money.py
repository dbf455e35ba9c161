from ledger.models import Entry, MoneyRequest
from tests.support import money
from tests.support.access import Route


def account(scene):
    scene.world.switch("has_ledger")
    money.owes(scene.world, scene.account, 500)
    return [scene.account.pk]


def party(scene):
    return ["accounts", *account(scene)]


def payment(scene):
    place = party(scene)
    if not Entry.objects.filter(kind="payment").exists():
        scene.world.pay(scene.account, 100)
    return [*place, Entry.objects.get(kind="payment").pk]


def plan(scene):
    account(scene)
    waiting = MoneyRequest.objects.first()
    terms = {"parts": 2, "first_due_on": scene.world.today}
    return [(waiting or money.ask(scene.world, scene.account, "plan", **terms)).pk]


ROUTES = [
    Route("office:money", party),
    Route("office:money_statement", party),
    Route(
        "office:key_receipt",
        party,
        post=lambda scene: {
            "reference": "R1",
            "pays": "oldest",
            "amount": "100",
            "paid_on": "2026-12-24",
        },
    ),
    Route(
        "office:money_payment",
        payment,
        post=lambda scene: {"do": "reverse", "reverse-reason": "Cheque returned"},
    ),
    Route("office:new_money_request", lambda scene: [*party(scene), "plan"]),
    Route(
        "office:money_security",
        account,
        post=lambda scene: {"do": "guarantee", "reference": "G1", "amount": "900"},
    ),
    Route(
        "office:money_request",
        plan,
        entitled="branch_manager",
        post=lambda scene: {"action": "approve", "revision": 1},
    ),
]
