"""The runner, with kinds of job whose steps each test supplies."""

from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from accounts.models import Office
from common.jobs import files, kinds, runner
from common.models import CANCELLED, FAILED, Job
from formats.reasons import Refused
from formats.stored import Codec
from tests.support.world import OPERATOR

CANCEL = runner.CANCELLED_BY(user="somebody")


class Counting(kinds.JobKind[int]):
    """It has no `code` of its own, so only these tests know it."""

    codec, in_parts = Codec(int), False

    def __init__(self):
        self.calls, self.step = 0, lambda work: None

    def rows(self, job, today):
        return Office.objects.all() if self.in_parts else None

    def do(self, work):
        self.calls += 1
        self.step(work)
        with work.last_step():
            work.add(work.part.accounts or 1)

    def merged(self, whole, part):
        return whole + part


@pytest.fixture
def kind(monkeypatch, settings, tmp_path):
    settings.FAIFA_CHUNK_SIZE, settings.MEDIA_ROOT = 2, tmp_path / "uploads"
    monkeypatch.setattr(Counting, "code", "counting", raising=False)
    monkeypatch.setitem(kinds.every_kind(), "counting", Counting())
    return kinds.every_kind()["counting"]


@pytest.fixture
def job(world, kind):
    return runner.start(Counting, OPERATOR)


def raising(error):
    def step(work):
        raise error

    return step


def cancel(work):
    runner.stop(Job.objects.filter(pk=work.job.pk), CANCEL)


def test_a_crash_is_tried_three_times_and_try_again_does_only_what_is_left(world, kind, job):
    kind.in_parts, kind.step = True, lambda work: 1 / (kind.calls == 1)
    world.finish(job)
    assert (job.status, job.failure.code, kind.calls) == (FAILED, "job_failed", 1 + 3)
    assert (job.accounts_done, job.accounts, runner.parts_left(job)) == (2, 5, [])
    kind.step = lambda work: None
    runner.try_again(job)
    assert world.finish(job).is_done
    assert (job.failure, job.accounts_done, kind.result_of(job), kind.calls) == (None, 5, 5, 6)


def test_a_refusal_fails_the_job_at_once_with_its_reason(world, kind, job):
    kind.step = raising(Refused(runner.ABANDONED()))
    world.finish(job)
    assert (job.status, job.failure, kind.calls) == (FAILED, runner.ABANDONED(), 1)


@pytest.mark.parametrize("error", [SystemExit, OperationalError])
def test_a_part_that_never_ends_is_not_started_for_ever(world, kind, job, error):
    kind.step = raising(error)
    for _start in range(runner.MOST_STARTS):
        with pytest.raises(error):
            world.finish(job)
    assert world.finish(job).failure.code == "job_never_ends"
    kind.step = lambda work: None
    runner.try_again(job)
    assert world.finish(job).is_done


def test_a_job_that_must_be_done_is_tried_again_after_a_pause(world, kind, job, clock):
    kind.step = raising(ValueError)
    world.finish(job)

    def status_after_a_sweep():
        runner.resume_stalled(timedelta(minutes=1), None)
        return Job.objects.get().status

    kind.cancellable = False
    assert status_after_a_sweep() == FAILED
    clock.shift(runner.PAUSE_AFTER_STOPPING * 2)
    kind.cancellable = True
    assert status_after_a_sweep() == FAILED
    kind.cancellable = False
    assert status_after_a_sweep() == "job_running"


def test_cancelling_keeps_finished_parts_and_drops_the_one_under_way(world, kind, job):
    kind.in_parts, kind.step = True, lambda work: kind.calls == 2 and cancel(work)
    world.finish(job)
    assert (job.status, job.failure, kind.calls, kind.result_of(job)) == (CANCELLED, CANCEL, 2, 2)
    runner.try_again(job)
    assert (world.finish(job).status, job.parts.count()) == (CANCELLED, 0)


def test_a_long_step_learns_that_it_was_cancelled(world, kind, job):
    reached = []

    def step(work):
        for share in (0.1, 0.2):
            work.progress(share)
            reached.append(share)
            cancel(work)

    kind.step = step
    assert (world.finish(job).status, reached, kind.result_of(job)) == (CANCELLED, [0.1], None)


def test_a_part_that_two_workers_run_at_once_counts_once(world, kind, job):
    kind.in_parts = True
    kind.step = lambda work: kind.calls % 2 and runner.run_part(work.part.pk, today=world.today)
    assert world.finish(job).is_done
    assert (kind.calls, job.accounts_done, kind.result_of(job)) == (6, 5, 5)


def test_a_doubled_message_leaves_a_single_step_to_its_process(world, kind, job):
    kind.step = lambda work: runner.run_part(work.part.pk, today=world.today)
    assert world.finish(job).is_done
    assert (kind.calls, files.pulse_of(job)) == (1, None)


def test_of_two_workers_that_both_saw_no_pulse_one_runs_the_step(world, kind, job):
    def rival_begins(job, today):
        files.path_of(job, "pulse").write_text(f"{timezone.now().isoformat()} 0.5")

    kind.rows = rival_begins
    assert world.finish(job).is_running
    assert (kind.calls, files.pulse_of(job)) == (0, 0.5)


def test_a_command_is_given_up_only_when_its_pulse_is_silent(world, kind, clock):
    job = runner.start(Counting, OPERATOR, by_command=True)
    clock.shift(runner.ABANDONED_AFTER * 2)
    files.path_of(job, "pulse").write_text(f"{timezone.now().isoformat()} 0.5")
    runner.resume_stalled(timedelta(minutes=1), None)
    assert Job.objects.get().is_running
    clock.shift(files.SILENT_AFTER * 2)
    runner.resume_stalled(timedelta(minutes=1), None)
    assert Job.objects.get().failure == runner.ABANDONED()


def test_the_pulse_follows_the_share_done(job, monkeypatch, wait_until):
    monkeypatch.setattr(files, "PULSE_EVERY", timedelta(milliseconds=10))
    shares = [0.25]
    with files.pulsing(job, lambda: shares[-1]):
        assert files.pulse_of(job) == 0.25
        shares.append(0.75)
        wait_until(lambda: files.pulse_of(job) == 0.75)
    assert files.pulse_of(job) is None


def test_files_are_removed_a_while_after_their_job_ends(world, kind, clock):
    ended, waiting = (runner.start(Counting, OPERATOR, upload=[b"a"]) for _each in range(2))
    world.finish(ended)
    clock.shift(files.KEPT_FOR * 2)
    files.remove_old()
    assert [files.path_of(job, "input").exists() for job in (ended, waiting)] == [False, True]


def test_an_upload_that_breaks_off_leaves_no_job_and_no_file(world, kind):
    def broken():
        yield b"a"
        raise OSError("No space left on device")

    before = set(files.root().glob("*/input"))
    with pytest.raises(OSError, match="No space"):
        runner.start(Counting, OPERATOR, upload=broken())
    assert not Job.objects.exists()
    assert set(files.root().glob("*/input")) <= before
