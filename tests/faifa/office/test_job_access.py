"""Whose job a page joins, and who gets a job's file."""

from django.urls import reverse

from accounts.rules.roles import MANAGER
from common.history import Author
from events.close import runs
from faifa.office import long_downloads
from formats.months import Month
from tests.support.pages import signed_in
from tests.support.world import HOME, OPERATOR


def test_an_administrators_download_is_not_given_to_head_office(world, monkeypatch):
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 1)
    administrator = world.user("clerk", name="root")
    administrator.is_superuser = True
    administrator.save()
    own, other = signed_in(administrator), signed_in(world.user("clerk", "HQ"))
    assert other.get(reverse("office:staff"), {"export": "xlsx"}).status_code == 403
    job_page = own.get(reverse("office:staff"), {"export": "xlsx"}).url
    world.work()
    assert own.get(job_page + "?download").status_code == 200
    assert other.get(job_page + "?download").status_code == 404
    assert other.get(job_page).context["download"] is None


def test_a_managers_close_does_not_wait_for_a_command_that_was_killed(world):
    world.read(world.account("H1", HOME, first_month="2026-11"), "2026-11", 200)
    which = {"month": Month.parse("2026-11"), "office": world.offices["A01101"]}
    which |= {"trial": False, "today": world.today}
    killed = runs.start_close(author=OPERATOR, by_command=True, **which)
    manager = Author.of(world.user(MANAGER))
    run = runs.start_close(author=manager, **which)
    assert run != killed
    assert not run.by_command
    assert runs.start_close(author=manager, **which) == run
