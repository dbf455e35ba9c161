from datetime import timedelta
from decimal import Decimal
from html.parser import HTMLParser
from io import BytesIO

import pytest
from django.db.models import Sum
from django.urls import reverse
from django.utils import timezone
from msgspec.structs import replace
from python_calamine import CalamineWorkbook

from accounts.staff.authority import reach_of
from billing.models import Bill
from common.jobs import runner
from common.models import Part
from events.close import manual_holds
from events.models import Correction
from events.models.proposals import Proposal
from events.rates import proposals
from events.rates.proposals import PROPOSALS
from events.schedule import sweep
from formats.months import Month
from tariffs.models import TariffEdition
from tariffs.rules.entries import FtPeriod, ReliefEntry, ReliefRemoval, VatPeriod
from tariffs.store import current_rates, current_revision
from tests.accounts.test_staff import refused
from tests.support.pages import signed_in

FUTURE = {"first_month": Month(202801), "last_month": Month(202804)}
PAST = {"first_month": Month(202402), "last_month": Month(202403)}
TRIED = tuple(PAST.values())


def last_edition():
    return TariffEdition.objects.filter(utility="pea").last().entry()


def dearer_homes(edition):
    lines = [replace(n, baht=n.baht + 1) if n.tariff == "1.1.2" else n for n in edition.lines]
    return replace(edition, lines=tuple(lines))


def relief(**period):
    band = {"to_kwh": Decimal(400), "baht_per_bill": Decimal(10)}
    return ReliefEntry(name="Made up", tariffs=("1.1.2",), **band, **period)


def test_a_second_person_approves_the_proposal_as_seen(world, hq):
    change = FtPeriod(**FUTURE, baht_per_kwh=Decimal("0.15"))
    with refused("needs_role"):
        proposals.propose(change=change, user=world.user("department_director"), today=world.today)
    proposal, seen = hq.propose(change), current_revision()
    assert hq.propose(change) == proposal  # a double click
    waiting = {
        user: list(PROPOSALS.waiting_for(reach_of(user, world.today)))
        for user in (hq.first, hq.second, world.user("clerk"))
    }
    assert list(waiting.values()) == [[], [proposal], []]
    with refused("own_request"):
        hq.approve(proposal, hq.first)

    hq.approve(hq.propose(replace(change, baht_per_kwh=Decimal("0.2"))))
    with refused("proposal_not_as_seen"):
        hq.approve(proposal, revision=seen)
    assert current_rates().ft_for(Month(202801), "1").rate == Decimal("0.2")
    hq.approve(proposal)
    assert current_rates().ft_for(Month(202801), "1").rate == Decimal("0.15")
    with refused("already_decided"):
        hq.approve(proposal)
    with refused("proposal_changes_nothing"):
        hq.propose(change)


def test_rejected_and_withdrawn_proposals_change_nothing(world, hq):
    before = current_revision()
    one, other = (hq.propose(VatPeriod(**FUTURE, percent=Decimal(n))) for n in (8, 9))
    with refused("needs_reason"):
        PROPOSALS.reject(one, comment=" ", user=hq.second, today=world.today)
    PROPOSALS.reject(one, comment="No decree", user=hq.second, today=world.today)
    with refused("needs_role"):
        PROPOSALS.withdraw(other, user=world.user("office_manager", "HQ"), today=world.today)
    PROPOSALS.withdraw(other, user=hq.first, today=world.today)
    for proposal in (one, other):
        with refused("already_decided"):
            hq.approve(proposal)
    assert current_revision() == before


@pytest.mark.parametrize(
    ("change", "replaced"),
    [
        (lambda: FtPeriod(**PAST, baht_per_kwh=Decimal("0.5")), 6),
        (lambda: VatPeriod(**PAST, percent=Decimal(10)), 6),
        (lambda: relief(**PAST), 2),
        (lambda: dearer_homes(TariffEdition.objects.get(first_month=202305).entry()), 8),
    ],
    ids=["ft", "vat", "relief", "edition"],
)
def test_the_predicted_replacements_are_what_approval_does(world, hq, billed, change, replaced):
    manual_holds.hold(
        account=billed[0], reason="In dispute", user=world.user("clerk"), today=world.today
    )
    proposal = hq.propose(change())
    study = hq.study(proposal)
    effect = study.effect
    assert study.job.is_done and not study.as_if
    assert study.job.accounts_done == study.job.accounts == 4
    assert (effect.total.changed, effect.held) == (replaced, 1)
    assert Bill.objects.count() == Bill.objects.in_force().count() == 16

    hq.approve(proposal)
    assert Bill.objects.exclude(cancelled_at=None).count() == replaced
    for office, sums in effect.by_office.items():
        done = Correction.objects.filter(cancelled__office__code=office)
        assert done.count() == sums.changed
        assert (done.aggregate(baht=Sum("difference"))["baht"] or 0) == sums.difference
    for table in (effect.by_class, effect.by_band):
        assert sum(sums.difference for sums in table.values()) == effect.total.difference != 0


@pytest.mark.parametrize(
    "change",
    [
        lambda: replace(last_edition(), first_month=Month(202801)),
        lambda: FtPeriod(**FUTURE, baht_per_kwh=current_rates().ft[Month(202612), "other"].rate),
        lambda: VatPeriod(**FUTURE, percent=Decimal(7)),
    ],
    ids=["edition", "ft", "vat"],
)
def test_the_effect_of_unchanged_rates_is_zero(hq, billed, change):
    total = hq.study(hq.propose(change()), TRIED).effect.total
    assert (total.bills, total.changed, total.difference) == (8, 0, 0) and total.before > 0


def test_a_future_change_is_tried_on_past_months(hq, billed):
    proposal = hq.propose(relief(**FUTURE))
    assert hq.study(proposal).first_month == 202404  # the last billed month, to begin with
    effect = hq.study(proposal, TRIED).effect
    # 10 baht and its VAT, for two homes and two months.
    assert (effect.total.changed, effect.total.difference) == (4, Decimal("-42.80"))
    assert {band: sums.changed for band, sums in effect.by_band.items()} == {2: 2, 3: 2, 4: 0, 6: 0}
    with refused("study_bad_months"):
        hq.study(proposal, (Month(202404), Month(202405)))

    hq.approve(proposal)
    removal = hq.study(hq.propose(ReliefRemoval(name="Made up")), TRIED).effect
    assert removal.total.difference == Decimal("42.80")
    edition = hq.propose(dearer_homes(replace(last_edition(), first_month=Month(202801))))
    by_class = hq.study(edition, TRIED).effect.by_class
    assert (by_class["1"].changed, by_class["3"].changed) == (6, 0)
    assert Bill.objects.count() == 16


def test_a_stalled_study_is_resumed_and_one_on_old_rates_is_stopped(
    world, hq, billed, sent_tasks, clock
):
    proposal = hq.propose(relief(**PAST))
    message = ("faifa.celery_tasks.run_part", "close")
    for _listing_then_one_of_two_parts in range(2):
        with hq.committing(execute=True):
            runner.run_part(Part.objects.earliest("pk").pk, today=world.today)
    assert sent_tasks() == [message] * 3
    clock.shift(timedelta(minutes=5))
    sweep.heard_through_queue(int(timezone.now().timestamp()))
    with hq.committing(execute=True):
        sweep.sweep(today=world.today)
    assert sent_tasks().count(message) == 4

    hq.approve(hq.propose(VatPeriod(**FUTURE, percent=Decimal(8))))
    assert hq.study(proposal).job.failure.code == "study_rates_moved"


class Inputs(HTMLParser):
    """What a browser would send for a page's text boxes and lists."""

    def __init__(self, page):
        super().__init__()
        self.values, self.list = {}, None
        self.feed(page.text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "input" and attrs.get("type") != "checkbox":
            self.values[attrs["name"]] = attrs.get("value", "")
        elif tag == "select":
            self.list = attrs["name"]
        elif tag == "option" and "selected" in attrs:
            self.values[self.list] = attrs["value"]


def send(client, kind, query="", **typed):
    address = reverse("office:propose", args=[kind]) + query
    return client.post(address, Inputs(client.get(address)).values | {"source": "Made up"} | typed)


@pytest.mark.parametrize("language", ["th", "en"])
def test_the_edition_form_is_a_true_copy_and_can_add_a_block(world, hq, language):
    world.account("M1", utility="mea", tariff="1.2", first_month="2005-01")
    client = signed_in(hq.first, language)
    for edition in TariffEdition.objects.filter(first_month__in=(200010, 202609)):
        assert send(client, "edition", f"?copy={edition.pk}").status_code == 302
        copy = Proposal.objects.latest("pk").change
        assert copy.edition().rows == edition.entry().edition().rows
        assert (copy.terms, copy.utility) == (edition.terms, edition.utility)
    send(client, "edition", above_kwh_0_new="๙๐๐", baht_0_new="5.5")
    blocks = Proposal.objects.latest("pk").change.edition().row("1.1.1", "low").blocks
    assert blocks[-1] == (900, Decimal("5.5"))


def test_each_form_makes_its_change_or_says_why_not(world, hq):
    client = signed_in(hq.first)
    satang = send(client, "ft", baht_per_kwh="16.23").text
    assert "must be from -10 to 10" in satang and 'value="16.23"' in satang
    assert not Proposal.objects.exists()
    measure = {"name": "<i>x</i>", "first_month": "1/2570", "last_month": "2/2570"}
    for kind, typed in {
        "ft": {"baht_per_kwh": "0.1623"},
        "vat": {"percent": "7"},
        "holidays": {"added": "4/1/2570\r\n\r\n2027-01-05", "removed": "1/1/2570"},
        "relief": measure | {"tariffs": ["1.1.1", "1.1.2"], "baht_per_kwh": "0.21"},
        "relief_removal": {"name": "<i>x</i>"},
    }.items():
        before, address = current_revision(), send(client, kind, **typed).url
        second = signed_in(hq.second)
        page = second.get(address)
        assert "<i>" not in page.text + second.get(reverse("office:relief")).text
        second.post(address, Inputs(page).values | {"do": "approve"})
        assert current_revision() == before + 1


def test_mea_is_hidden_until_it_has_an_account(world):
    client, mea = signed_in(world.user("clerk")), TariffEdition.objects.get(utility="mea")
    address = reverse("office:edition", args=[mea.pk])
    assert address not in client.get(reverse("office:editions")).text
    assert client.get(address).status_code == 404
    world.account("M1", utility="mea", tariff="1.2", first_month="2005-01")
    assert address in client.get(reverse("office:editions")).text


def test_the_effect_is_shown_and_exported(hq, billed):
    proposal = hq.propose(relief(**PAST))
    client, address = signed_in(hq.second), reverse("office:proposal", args=[proposal.pk])
    runner.run_part(Part.objects.get().pk, today=hq.world.today)
    assert "<strong>0</strong> / 4" in client.get(address).text
    study = hq.study(proposal)
    assert "4 / 12" in client.get(address).text
    book = b"".join(client.get(address, {"export": "xlsx", "study": study.job.pk}))
    total = CalamineWorkbook.from_filelike(BytesIO(book)).get_sheet_by_index(0).to_python()[-1]
    assert (total[0], total[2], total[3], total[6]) == ("Total", 12, 4, -42.8)
