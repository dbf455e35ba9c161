"""A route's sheet goes out, and comes back as readings and remarks."""

import csv
import io

import pytest
from django.core.management import CommandError, call_command

from billing.models import Reading, Remark
from common.history import Author
from common.texts import say
from faifa.imports.readings import ReadingsImporter
from faifa.imports.undo import undo
from formats.reasons import Refused
from tests.support.world import FACTORY, OPERATOR

pytestmark = pytest.mark.django_db


def export(*more, month="2024-01"):
    out = io.StringIO()
    call_command("export_route", "R1", "--month", month, *more, stdout=out)
    return list(csv.DictReader(io.StringIO(out.getvalue().lstrip("\ufeff"))))


@pytest.fixture
def homes(world):
    return [
        world.account(n, route="R1", kwh_dial=5000, meter_number=f"M{n}", address="=12/3 ถนนตัวอย่าง")
        for n in ("03", "01", "02")
    ]


def test_the_sheet_comes_back_with_unread_rows_skipped_and_counted(world, homes):
    rows = export()
    assert [(r["sequence"], r["account"]) for r in rows] == [("1", "03"), ("2", "01"), ("3", "02")]
    wanted = {
        "meter_number": "M03",
        "read_on": "2024-01-20",
        "kwh_previous": "5000",
        "kwh_dial": "",
    }
    assert rows[0].items() >= wanted.items()
    rows[0]["kwh_dial"] = "5200"
    rows[1] |= {"remark": "หมาดุ", "read_on": ""}
    result = world.load("readings", rows)
    assert (result.added, [say(each) for each in result.warnings]) == (
        2,
        ["Rows skipped, with neither a reading nor a remark: 1."],
    )
    assert (Reading.objects.get().account, homes[1].remarks.get().code) == (homes[0], "dog")
    again = world.load("readings", rows)
    assert (again.added, again.unchanged, again.stored) == (0, 2, None)
    assert export(month="2024-02")[0]["kwh_previous"] == "5200"
    undo(stored=result.stored, author=OPERATOR, today=world.today)
    assert not (Reading.objects.exists() or Remark.objects.exists())


def test_each_register_is_on_the_sheet_and_may_be_left_unread(world, homes, tmp_path):
    world.account("F1", FACTORY, route="R1", kwh_dial=10, kvar_dial=1, export_kwh_dial=7)
    rows = export()
    assert [rows[3][f"{name}_previous"] for name in ("kwh", "kw", "kvar", "export_kwh")] == [
        *("10", "", "1", "7")
    ]
    rows[3] |= {"kwh_dial": "9010", "kw": "50"}
    assert [each.code for each in world.load("readings", rows).warnings] == ["rows_left_empty"]
    assert Reading.objects.get().figures.columns() == {
        "kw": 50,
        "kwh_dial": 9010,
        "kwh_previous": 10,
    }
    call_command("export_route", "R1", "--month", "2024-01", "-o", tmp_path / "sheet.xlsx")
    result = ReadingsImporter(author=OPERATOR, today=world.today).run(tmp_path / "sheet.xlsx")
    assert (result.problems, [each.figures["count"] for each in result.warnings]) == ([], ["4"])


def test_a_dial_that_was_keyed_already_is_the_same_reading(world, homes):
    world.read(homes[0], "2024-01", {"kwh_dial": 5200})
    row = export()[0] | {"kwh_dial": "5200"}
    assert world.load("readings", [row]).unchanged == 1
    result = world.load("readings", [row | {"remark": "broken meter"}])
    assert (result.added, result.unchanged, homes[0].tasks.get().code) == (1, 0, "check_meter")
    assert world.try_load("readings", [row | {"kwh_dial": "5201"}]).problems[0].column == "kwh_dial"


def test_other_words_are_kept_and_two_remarks_for_a_month_are_refused(world, homes):
    row = {"account": "01", "month": "2024-01", "remark": "ask next door"}
    assert world.try_load("readings", [row, row | {"remark": "dog"}]).problems[0].row == 3
    assert "kept as written" in say(world.load("readings", [row]).warnings[0])
    assert str(Remark.objects.get()) == "ask next door"


def test_a_reading_still_needs_its_date(world, homes):
    row = {"account": "01", "month": "2024-01", "kwh": 5, "remark": ""}
    assert world.try_load("readings", [row | {"read_on": ""}]).problems[0].column == "read_on"
    with pytest.raises(Refused, match="file_missing_columns"):
        world.try_load("readings", [row])


def test_an_outsider_cannot_undo_a_file_of_remarks(world, homes):
    result = world.load("readings", [{"account": "01", "month": "2024-01", "remark": "dog"}])
    outsider = Author.of(world.user("office_manager", "A02101"))
    with pytest.raises(Refused, match="out_of_reach"):
        undo(stored=result.stored, author=outsider, today=world.today)


def test_a_code_that_two_offices_use_needs_the_office(world, homes):
    world.account("B1", route="R1", office="A01102")
    with pytest.raises(CommandError, match="A01101, A01102"):
        export()
    assert [len(export("--office", code)) for code in ("A01101", "A01102")] == [3, 1]
    with pytest.raises(CommandError, match="no route R1"):
        export("--office", "A02101")
