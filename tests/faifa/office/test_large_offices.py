"""What keeps pages quick for a district. The limits are lowered, in place of many accounts."""

from io import BytesIO

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from accounts.models import Office
from billing.models.batches import Batch, Unbatched
from common.models import Job
from events.schedule import counting
from faifa.office import long_downloads
from tests.support.pages import signed_in
from tests.support.world import HOME


@pytest.fixture
def clerk(world):
    """The client of a clerk whose office has three veterans' bills of November."""
    for number in ("H1", "H2", "H3"):
        account = world.account(number, HOME | {"veteran": "yes"}, first_month="2026-11")
        world.read(account, "2026-11", 200)
    world.close("2026-11")
    return signed_in(world.user("clerk"))


def cells(answer):
    book = CalamineWorkbook.from_filelike(BytesIO(answer.getvalue()))
    return book.get_sheet_by_index(0).to_python()


@pytest.mark.parametrize("page", ["offices", "bills", "reports", "breakdown"])
def test_a_long_workbook_comes_from_a_job_and_is_the_same(world, clerk, monkeypatch, page):
    address = reverse(f"office:{page}") + "?export=xlsx"
    at_once = cells(clerk.get(address))
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 1)
    job_page = clerk.get(address).url
    assert clerk.get(address).url == job_page
    world.work()
    assert len(at_once) > 1
    assert cells(clerk.get(job_page + "?download")) == at_once
    assert (
        signed_in(world.user("clerk", name="another")).get(job_page + "?download").status_code
        == 404
    )


def test_a_download_fails_if_its_user_has_left(world, clerk, monkeypatch):
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 1)
    clerk.get(reverse("office:bills"), {"export": "xlsx"})
    user = world.user("clerk")
    user.is_active = False
    user.save()
    assert [job.failure.code for job in world.work()] == ["download_not_made"]


def test_the_concessions_page_does_not_add_up_many_bills(clerk, monkeypatch):
    assert clerk.get(reverse("office:reports")).context["page"].rows
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 2)
    page = clerk.get(reverse("office:reports")).context
    assert (page["too_many"], page["page"].rows) == (True, [])


def test_a_large_batch_is_made_by_a_job_and_leaves_nothing_waiting(world, clerk, monkeypatch):
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 2)
    page = clerk.post(reverse("office:batches"), {"office": "A01101"}, follow=True)
    assert (page.context["job"], Batch.objects.count()) == (Job.objects.get(kind="batch"), 0)
    world.work()
    assert (Batch.objects.get().issued, Unbatched.objects.count()) == (3, 0)


def test_a_large_offices_month_is_counted_only_by_the_sweep(world, clerk, monkeypatch):
    def shown():
        page = clerk.get(reverse("office:month"), {"month": "2026-11"}).context
        return page["total"], page["page"].rows

    live = shown()
    assert live[0] == {"accounts": 3, "read": 3, "unread": 0, "closed": 3, "held": 0}
    monkeypatch.setattr(counting, "MANY_ACCOUNTS", 2)
    assert shown()[1] == []
    counting.recount(today=world.today)
    assert shown() == live


def test_a_page_renders_no_template_for_each_office(world):
    client = signed_in(world.user("clerk", "A"))
    pages = [reverse("office:tasks"), reverse("office:month")]
    before = [len(client.get(page).templates) for page in pages]
    Office.objects.create(code="A09", name="<b>", parent=world.offices["A"])
    assert [len(client.get(page).templates) for page in pages] == before
    text = client.get(pages[0], {"office": "A09"}).text
    assert '<option value="A09" selected>' in text
    assert "&lt;b&gt;</option>" in text


def test_a_runs_page_leaves_a_large_last_month_to_its_export(world, clerk, monkeypatch):
    world.read(world.account("H4", first_month="2026-12"), "2026-12", 100)
    address = reverse("office:run", args=[world.close("2026-12", office="A01101").pk])
    assert [total.bills for total in clerk.get(address).context["sums"]] == [1, 3]
    at_once = cells(clerk.get(address, {"export": "totals"}))
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 2)
    assert [total.bills for total in clerk.get(address).context["sums"]] == [1]
    job_page = clerk.get(address, {"export": "totals"}).url
    world.work()
    assert cells(clerk.get(job_page + "?download")) == at_once
