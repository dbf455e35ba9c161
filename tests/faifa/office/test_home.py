from datetime import timedelta
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import connection
from django.test import TestCase
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts.models import Office, Post
from common.jobs import messages
from events.models import Task
from events.models.proposals import Proposal
from events.rates.proposals import PROPOSALS
from events.requests.event_requests import EVENTS
from events.rules import staff_work
from events.schedule import lighting_tasks, sweep
from events.worklist import task_acts
from events.worklist.opening import new_task, open_tasks
from formats.months import Month
from ledger.requests import REFUND
from service.collecting import brakes
from tariffs.store import current_rates
from tests.support.access import Scene
from tests.support.money import ask
from tests.support.pages import signed_in
from tests.support.world import OPERATOR


def home(user):
    return signed_in(user).get(reverse("office:home"))


def counts(user):
    return {name: count.number for name, count in home(user).context["counts"].items()}


def test_the_checklist_ticks_itself(world):
    administrator = Scene(world).user("administrator")

    def next_step():
        step = home(administrator).context["next_step"]
        return step and step.title

    assert next_step() == "Add staff and their roles"
    clerk = world.user("clerk")
    assert next_step() == "Import the accounts"
    account = world.account()
    assert next_step() == "Import earlier months"
    world.read(account, "2024-01", 100)
    assert next_step() == "Run a trial close"
    world.close("2024-01", trial=True)
    assert next_step() == "Close the first month" and "empty system" in home(clerk).text
    world.close("2024-01")
    assert next_step() == "Switch on the schedule" and "empty system" not in home(clerk).text
    Office.objects.update(closes_automatically=True)
    assert next_step() is None


def test_each_role_sees_what_waits_for_it(world):
    scene = Scene(world)
    assert scene.event
    world.close("2024-01")
    assert counts(world.user("clerk")) == {"mine": 1, "tasks": 0, "holds": 1}
    assert counts(world.user("branch_manager")) == {"inbox": 1, "mine": 0, "tasks": 0, "holds": 1}
    assert not any(counts(scene.outsider).values())
    assert "You hold no post" in home(User.objects.create(username="new", is_staff=True)).text


def test_a_request_about_money_is_on_its_deciders_home_page_and_is_no_task_of_a_clerk(world):
    world.switch("has_ledger")
    account = world.account()
    world.pay(account, 500)
    ask(world, account, REFUND, amount=Decimal(500))
    clerk, manager = world.user("clerk"), world.user("branch_manager")
    assert counts(clerk)["tasks"] == 0 and "Decide request" not in home(clerk).text
    assert (counts(manager)["inbox"], counts(manager)["tasks"]) == (1, 0)
    assert "Decide request" in signed_in(clerk).get(reverse("office:tasks")).text


def test_a_managers_task_is_shown_where_one_is_manager_or_was_given_it(world):
    year = {"name": "Town", "month": Month(202609), "authority": 1, "year": 2026}
    why = brakes.LIFTED(text="Why")
    reasons = [
        staff_work.REPORT_DEPOSIT(on=world.today),
        staff_work.DECIDE_ON_DEPOSIT(on=world.today),
        staff_work.CHECK_CUT(on=world.today, why=why),
        brakes.STOPPED(why=why, number=1),
        lighting_tasks.YEAR_WAITS(**year),
    ]
    open_tasks([new_task(reason, world.offices["A01101"].pk) for reason in reasons], OPERATOR)

    def shown(user):
        return {task.code for task in home(user).context["tasks"]}

    clerk = world.user("clerk")
    Post.objects.create(user=clerk, office=world.offices["A02101"], role="office_manager")
    assert shown(clerk) == {"report_deposit"}
    assert shown(world.user("branch_manager")) == {reason.code for reason in reasons}
    cut = Task.objects.get(code="check_cut")
    task_acts.assign(task=cut, assignee=clerk, user=clerk, today=world.today)
    assert shown(clerk) == {"report_deposit", "check_cut"}


def test_the_months_progress(world):
    billed, read, _unread = (world.account(n, first_month="2026-12") for n in ("A1", "A2", "A3"))
    world.account("behind", first_month="2026-11")
    world.account("later", first_month="2027-01")
    world.account("elsewhere", first_month="2026-12", office="A02101")
    world.read(billed, "2026-12", 100)
    world.close("2026-12")
    world.read(read, "2026-12", 100)
    progress = home(world.user("clerk")).context["progress"]
    assert [progress[name] for name in ("accounts", "read", "closed", "behind")] == [4, 2, 1, 1]


def test_a_stopped_part_is_named(world, clock, sent_tasks):
    clerk = world.user("clerk")
    for part in ("scheduler", "prompt", "close"):
        sweep.beat(part)
    assert "has stopped" not in home(clerk).text
    clock.shift(timedelta(minutes=10))
    assert "The scheduler has stopped." in home(clerk).text
    with TestCase.captureOnCommitCallbacks(execute=True):
        messages.send("sweep")
    assert "The worker has stopped." in home(clerk).text


def test_next_months_ft_is_asked_for_in_advance(world, clock):
    last = max(month for month, _group in current_rates().ft)
    for month, warned in ((last - 1, False), (last, True)):
        clock.move_to(month.day(15))
        assert ("There is no Ft rate" in home(world.user("clerk")).text) == warned


def test_queries_do_not_grow_with_the_rows(world):
    manager, made = world.user("branch_manager"), []
    for numbers in ("1", "234"):
        for number in numbers:
            world.request(world.account(number), "2027-01-05", "disconnect")
        world.close("2024-01")
        home(manager)
        with CaptureQueriesContext(connection) as queries:
            home(manager)
        made.append(len(queries))
    assert made[0] == made[1]


def test_a_class_without_ft_is_asked_for(world):
    row = {"from_month": "2027-01", "to_month": "2027-04", "baht_per_kwh": "0.2"}
    world.load("ft", [row | {"applies_to": "2"}])
    assert "There is no Ft rate in January 2027 for residential" in home(world.user("clerk")).text


def test_each_role_has_its_own_cards(world):
    def cards(user):
        return [name[12:-5] for side in home(user).context["columns"] for name in side]

    assert cards(world.user("clerk")) == ["counter", "mine", "tasks", "day", "holds"]
    assert cards(world.user("office_manager")) == ["inbox", "mine", "tasks", "day", "holds"]
    assert cards(world.user("division_director")) == ["exceptions", "inbox", "mine", "district"]
    assert cards(world.user("head_office"))[0] == "rates"
    assert cards(Scene(world).user("administrator")) == ["set_up", "mine"]


def test_a_rejection_reaches_whoever_asked(world, clock):
    maker, second = (world.user("head_office", name=name) for name in ("maker", "second"))
    typed = {"first_month": "01/2027", "last_month": "04/2027", "baht_per_kwh": "0.2"}
    typed |= {"source": "A made-up notice", "standing": "official", "applies_to": "ft_all"}
    sent = signed_in(maker).post(reverse("office:propose", args=["ft"]), typed)
    assert sent.status_code == 302, sent.context["form"].errors
    PROPOSALS.reject(Proposal.objects.get(), user=second, today=world.today, comment="Wrong period")
    event = world.request(world.account(), "2027-01-05", "disconnect")
    EVENTS.reject(event, user=second, today=world.today, comment="Already paid")
    assert "Your proposal was rejected" in home(maker).text
    assert "Wrong period" not in home(second).text
    assert "Already paid" in home(world.user("clerk")).text
    clock.shift(timedelta(days=15))
    later = home(maker).text
    assert "Your proposal was rejected" not in later and "Wrong period" in later
    assert "Already paid" not in home(world.user("clerk")).text
