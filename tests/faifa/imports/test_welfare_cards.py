import pytest
from django.core.management import call_command

from common.history import Author
from events.models import Event
from faifa.imports.undo import undo
from faifa.imports.welfare_cards import WelfareCardsImporter
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import OPERATOR


@pytest.fixture
def homes(world):
    """Small homes that use 40 kWh a month, which is free with a card."""
    small = {"tariff": "1.1.1", "amps": 5}
    homes = {
        "keeps": world.account("keeps", welfare_card="yes", **small),
        "loses": world.account("loses", welfare_card="yes", **small),
        "gains": world.account("gains", **small),
        "never": world.account("never", **small),
        "away": world.account("away", welfare_card="yes", office="A02101", **small),
    }
    months = ("2023-10", "2023-11", "2023-12")
    world.load("history", [{"account": n, "month": m, "kwh": 40} for n in homes for m in months])
    for home in homes.values():
        world.read(home, "2024-01", 40, 40, 40)
    return homes


def cards(world, month, *numbers, author=OPERATOR):
    importer = WelfareCardsImporter(
        month=Month.parse(month), office=world.offices["A01101"], author=author, today=world.today
    )
    return importer.run(world.file([{"account": number} for number in numbers]))


def free(world, home):
    return [total == 0 for total in world.totals(home).values()]


def test_only_changes_become_events_and_they_apply_from_that_month(world, homes):
    assert cards(world, "2024-02", "keeps", "gains").added == 2
    again = cards(world, "2024-02", "keeps", "gains")
    assert (again.added, again.stored, Event.objects.count()) == (0, None, 2)
    cards(world, "2024-03", "keeps", "loses")
    world.close("2024-03")
    assert {name: free(world, home) for name, home in homes.items()} == {
        "keeps": [True, True, True],
        "loses": [True, False, True],
        "gains": [False, True, False],
        "never": [False, False, False],
        "away": [True, True, True],
    }
    assert world.differences() == []


def test_a_late_list_corrects_its_own_month_alone(world, homes):
    world.close("2024-03")
    cards(world, "2024-02", "keeps", "loses", "gains")
    world.close("2024-03")
    assert free(world, homes["gains"]) == [False, True, False]
    assert cards(world, "2024-02", "keeps", "loses", "gains").added == 0


def test_a_card_listed_after_a_transfer_holds(world, homes):
    world.happened(homes["keeps"], "2024-02-18", "transfer", name="New owner")
    assert [cards(world, "2024-02", "keeps", "loses").added for _twice in range(2)] == [1, 0]


def test_it_needs_an_office_manager_and_a_list_of_that_office(world, homes):
    with pytest.raises(Refused, match="needs_role"):
        cards(world, "2024-02", "keeps", author=Author.of(world.user("branch_manager")))
    manager = Author.of(world.user("office_manager"))
    assert cards(world, "2024-02", "keeps", author=manager).added == 1
    assert [p.reason.code for p in cards(world, "2024-02", "away").problems] == [
        "card_of_other_office"
    ]


def test_an_empty_list_takes_no_card_away(world, homes, tmp_path):
    (tmp_path / "empty.csv").write_text("account\n")
    with pytest.raises(Refused, match="no_cards_listed"):
        call_command("import_welfare_cards", tmp_path / "empty.csv", "--month=2024-02")


def test_the_command_and_its_undo(world, homes):
    path = world.file([{"account": "keeps"}])
    call_command("import_welfare_cards", path, "--month=02/2567", "--office=a01101")
    undo(stored=Event.objects.get().imported_in, author=OPERATOR, today=world.today)
    world.close("2024-02")
    assert free(world, homes["loses"]) == [True, True]
