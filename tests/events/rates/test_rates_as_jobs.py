"""Changes of rates and their studies, when there are more accounts than one part."""

from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.staff import job_access
from accounts.staff.authority import reach_of
from analysis.effect import studies
from billing.models import Bill
from common.jobs import runner
from common.models import Job
from events.close import loading, runs, verifying
from events.models import Progress
from events.rates.proposals import PROPOSALS
from events.schedule import sweep
from formats.months import Month
from tariffs.rules.entries import VatPeriod
from tariffs.store import current_revision
from tests.accounts.test_staff import refused
from tests.events.close.test_runs_as_jobs import crash_on
from tests.events.rates.test_proposals import PAST, TRIED, Inputs, relief
from tests.support import lighting
from tests.support.pages import signed_in

DEARER = VatPeriod(**PAST, percent=Decimal(10))


def approved_and_not_yet_marked(world, hq):
    proposal, before = hq.propose(DEARER), list(Progress.objects.values())
    seen = {"revision": proposal.revision, "rates_revision": current_revision()}
    PROPOSALS.approve(proposal, **seen, user=hq.second, today=world.today)
    assert list(Progress.objects.values()) == before
    return Job.objects.get(kind="repricing")


def replaced():
    return Bill.objects.exclude(cancelled_at=None).count()


def test_approval_leaves_the_accounts_to_a_job_that_nobody_can_cancel(world, hq, billed):
    job = approved_and_not_yet_marked(world, hq)
    with refused("job_must_finish"):
        job_access.cancel(job=job, reach=reach_of(hq.second, world.today))
    world.work()
    sweep.catch_up(today=world.today)
    assert (replaced(), world.differences()) == (8, [])


def test_corrections_start_once_every_account_is_marked(world, hq, billed, monkeypatch):
    monkeypatch.setattr(runs, "PROMPT_ACCOUNTS", 0)
    job = approved_and_not_yet_marked(world, hq)
    runner.run_part(*runner.parts_left(job), today=world.today)
    runner.run_part(runner.parts_left(job)[0], today=world.today)
    assert Progress.objects.exclude(wake_on=None).exists()
    assert not runs.CatchUp().is_due(world.today)
    runner.run_here(job, today=world.today)
    assert runs.CatchUp().is_due(world.today)


def test_verify_and_the_close_are_right_before_the_job_has_run(world, hq, billed):
    job = approved_and_not_yet_marked(world, hq)
    assert not any(verdict.differences for verdict in verifying.verify(world.today))
    world.close("2024-04")
    job.refresh_from_db()
    assert (job.is_done, replaced(), world.differences()) == (True, 8, [])


@pytest.mark.parametrize("months", [None, TRIED])
def test_a_study_keeps_the_bound_on_memory(hq, billed, monkeypatch, months):
    load, sizes = loading.load, []

    def counting(groups, *more):
        sizes.append(len(groups))
        return load(groups, *more)

    monkeypatch.setattr(loading, "MONTHS_IN_MEMORY", 3)
    monkeypatch.setattr(loading, "load", counting)
    assert hq.study(hq.propose(DEARER), months).effect.total.changed == 8
    assert set(sizes) == {1}


def test_a_study_counts_a_crashing_account_as_held(hq, billed, monkeypatch):
    crash_on(monkeypatch, "H1")
    study = hq.study(hq.propose(DEARER))
    assert (study.job.is_done, study.effect.held, study.effect.total.changed) == (True, 1, 6)


def test_a_study_shows_lighting_bills_when_no_other_bill_is_touched(world, hq):
    lighting.approve(world, lighting.village(world))
    Progress.objects.update(closed_through=Month(202408))  # leaves the study no account
    september = dict.fromkeys(PAST, Month(202409))
    proposal = hq.propose(VatPeriod(**september, percent=Decimal(10)))
    world.work()
    (study,) = studies.of_proposal(proposal)
    assert (study.job.is_done, study.job.accounts, study.effect.total.changed) == (True, 0, 1)


@pytest.mark.parametrize("sent", [{"do": "reject"}, {"do": "approve", "rates_revision": 0}])
def test_a_refused_decision_leaves_the_page_ready_for_another(hq, sent):
    client = signed_in(hq.second)
    address = reverse("office:proposal", args=[hq.propose(relief(**PAST)).pk])
    page = client.post(address, Inputs(client.get(address)).values | sent)
    assert page.context["decision"].errors
    assert page.context["proposal"].is_waiting and page.context["may_act"]
