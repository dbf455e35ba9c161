"""A customer's own generation (G1, G2)."""

from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.state import Export
from tests.events.rules.story import JANUARY, Story


def home(**facts):
    return Story("1.1.2", use="residential", **facts)


def bought(told):
    return {
        count: (Decimal(note.figures["kwh"]), Decimal(note.figures["price"]))
        for count, month in told.months.items()
        for note in month.notes
        if note.code == "exported"
    }


def test_export_changes_no_bill():
    plain, solar = home().read(1, kwh=300), home().read(1, kwh=300, export_kwh=500)
    assert solar.through(1).bills[1].charges_as(plain.through(1).bills[1])


def test_it_is_bought_from_the_month_after_the_start_until_the_end():
    story = home().read(1, 2, 3, 4, kwh=300, export_kwh=50)
    told = story.event("2024-01-05", "export_start").event("2024-03-25", "export_end").through(4)
    assert bought(told) == dict.fromkeys((2, 3), (50, Decimal("2.20")))
    assert told.notes(1) == told.notes(4) == ["export_without_contract"]


def test_a_transfer_ends_the_contract():
    story = home().read(1, 2, 3, kwh=300, export_kwh=50)
    story.event("2024-01-05", "export_start", price="1.68").event(
        "2024-02-25", "transfer", name="B"
    )
    assert bought(story.through(3)) == {2: (50, Decimal("1.68"))}


def test_an_export_dial_with_no_earlier_one_starts_the_count_and_holds_no_bill():
    story = home().read(1, kwh=300, export_kwh_dial=40).read(2, kwh=300, export_kwh_dial=100)
    told = story.event("2024-01-05", "export_start").through(2)
    assert (told.hold, told.notes(1)) == (None, ["export_dial_unusable"])
    assert bought(told) == {2: (60, Decimal("2.20"))}


def test_a_contract_runs_for_120_months_and_can_be_renewed_only_in_its_last():
    def story(*events):
        story = home().read(1, 2, kwh=300, export_kwh=50)
        last_is_january = Export(Decimal(3), JANUARY - 119, JANUARY)
        story.member = replace(
            story.member, state=replace(story.member.state, export=last_is_january)
        )
        for kind in events:
            story.event("2024-01-05", kind)
        return story.through(2)

    assert bought(story()) == {1: (50, 3)}
    assert bought(story("export_start")) == {1: (50, 3), 2: (50, Decimal("2.20"))}
    assert bought(story("export_start", "transfer")) == {}
    twice = home().read(1, kwh=1).event("2024-01-05", "export_start")
    told = twice.event("2024-01-06", "export_start").through(1)
    assert told.refusals == [None, "export_has_contract"]
    assert told.result.present.export.last_month == JANUARY + 120
