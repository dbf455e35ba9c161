from datetime import timedelta
from functools import cache

from common.history import Author
from common.jobs import runner
from service.collecting import acts, foresight, printing
from service.collecting.daily import DailyRun
from tests.support.access import Route
from tests.support.arrears import day
from tests.support.money import owes


@cache
def owing(scene):
    scene.world.switch("has_ledger")
    owes(scene.world, scene.account, 500)
    return [scene.account.pk]


@cache
def listed(scene):
    """It was warned long enough ago to be on today's list."""
    world, today = scene.world, scene.world.today
    owing(scene)
    world.switch("collects")
    day(world, today - timedelta(days=8))
    day(world, today)
    return [scene.account.warnings.get().pk]


def by(scene):
    return {"user": scene.user("clerk"), "today": scene.world.today}


def its_office(scene):
    listed(scene)
    return {"office": "A01101"}


@cache
def dispute(scene):
    return [acts.open_dispute(account=scene.account, text="Too high", **by(scene)).pk]


def disputed(scene):
    dispute(scene)
    return {"office": "A01101"}


@cache
def registered(scene):
    scene.world.request(scene.account, "2024-03-05", "concession_change", {"life_support": True})
    return {"office": "A01101"}


@cache
def printout(scene):
    listed(scene)
    every = {"routes": [], "again": False, "language": "en"}
    return [printing.start(office=scene.account.office, **every, **by(scene)).pk]


@cache
def foreseen(scene):
    owing(scene)
    return [scene.world.finish(foresight.start(office=scene.account.office, **by(scene))).pk]


@cache
def run(scene):
    return [runner.start(DailyRun, Author.job("sweep")).pk]


def account(scene):
    return [scene.account.pk]


def giving(**values):
    return lambda scene: values


def tick(scene):
    return {"chosen": f"{listed(scene)[0]}:0", "looked": "on"}


A_LIST = {"query": its_office, "outsider": 200}
ROUTES = [
    Route("office:unpaid", **A_LIST),
    Route("office:unpaid_list", **A_LIST, post=tick, entitled="office_manager"),
    Route("office:unpaid_warnings", **A_LIST),
    Route("office:unpaid_disputes", query=disputed, outsider=200),
    Route("office:unpaid_register", query=registered, outsider=200),
    Route("office:unpaid_letters", **A_LIST, post=giving(every="", language="th")),
    Route("office:unpaid_letter", listed, get=405, post=giving(language="th")),
    Route(
        "office:unpaid_pauses",
        outsider=200,
        entitled="office_manager",
        post=giving(office="A01101", reason="Flood"),
    ),
    Route(
        "office:unpaid_channels",
        outsider=200,
        entitled="head_office",
        post=giving(channel="bank 004", every_days=3),
    ),
    Route("office:unpaid_printout", printout, get=302),
    Route("office:unpaid_run", run, entitled="head_office"),
    Route("office:unpaid_foreseen", foreseen),
    Route("office:unpaid_foresee", lambda scene: [scene.account.office_id], get=405),
    Route("office:defer_cut", account, query=its_office, post=giving(reference="P1")),
    Route("office:open_dispute", account, post=giving(text="Too high")),
    Route("office:end_dispute", dispute, entitled="office_manager", post=giving(outcome="Right")),
]
