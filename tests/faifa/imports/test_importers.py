"""What every import promises, and the faults that each one finds."""

from decimal import Decimal

import pytest

from accounts.models import Account, AccountHolder, AccountMeter, Import, PastMonth
from billing.models import Reading
from common import history
from common.history import Author
from events.models import Event
from events.requests.event_requests import EVENTS
from faifa.imports.undo import undo
from formats.reasons import Refused
from tests.support.world import HOME, IMPORTERS, OPERATOR

NUMBER = "020012345678"
NEW = {"name": "N", "office": "A01101", "first_month": "2024-01", "reading_day": 20, **HOME}
GOOD = {
    "accounts": {"account": "N1", **NEW},
    "history": {"account": NUMBER, "month": "2023-12", "kwh": "160"},
    "readings": {"account": NUMBER, "month": "2024-01", "read_on": "2024-01-20", "kwh": "100"},
    "events": {"account": NUMBER, "date": "2024-01-10", "type": "outage", "minutes": "90"},
}
MODELS = {"accounts": Account, "history": PastMonth, "readings": Reading, "events": Event}
each_kind = pytest.mark.parametrize("kind", GOOD)


@pytest.fixture(autouse=True)
def account(world):
    return world.account(NUMBER)


def stored():
    models = (*MODELS.values(), AccountHolder, AccountMeter, Import)
    return [(model.objects.count(), model.history.count()) for model in models]


def faults(result):
    return [(problem.row, problem.column, problem.reason.code) for problem in result.problems]


def refusal(act, **given):
    with pytest.raises(Refused) as raised:
        act(**given)
    return raised.value.reason.code


@pytest.mark.parametrize(
    ("kind", "change", "column", "cause"),
    [
        ("accounts", {"account": "N2", "name": ""}, "name", "cell_required"),
        ("accounts", {"account": "N2", "use": "farm"}, "use", "cell_not_choice"),
        ("accounts", {"account": "N2", "first_month": ""}, "first_month", "needs_both"),
        ("accounts", {"account": "N2", "tariff": "9.9"}, "tariff", "cell_not_choice"),
        ("accounts", {"account": "N2", "tariff": "1/1/2001"}, "tariff", "cell_became_date"),
        ("accounts", {"account": "N2", "tariff": "3224"}, "tariff", "tariff_rate_code"),
        ("accounts", {"tariff": "3.2.2", "voltage": "low"}, "tariff", "tariff_row_disagrees"),
        ("accounts", {"reading_day": 5}, "reading_day", "twice_in_file"),
        ("accounts", {"account": NUMBER}, "name", "differs_from_stored"),
        ("accounts", {"account": "20099999999"}, "account", "account_lost_zero"),
        ("history", {"account": "nobody"}, "account", "no_such_account"),
        ("history", {"month": "2024-01"}, "month", "not_an_earlier_month"),
        ("history", {"kwh": "161"}, "kwh", "twice_in_file"),
        ("readings", {"kwh": ""}, "kwh", "empty_reading"),
        ("readings", {"kwh": "101"}, "kwh", "twice_in_file"),
        ("readings", {"read_on": "2025-01-20"}, "read_on", "far_from_month"),
        ("readings", {"kwh_previous": "5"}, "kwh_previous", "previous_alone"),
        ("events", {"type": "party"}, "type", "cell_not_choice"),
        ("events", {"minutes": ""}, "minutes", "event_value_needed"),
        ("events", {"kva": "100"}, "kva", "event_value_not_used"),
    ],
)
def test_an_error_names_row_column_and_cause_and_stores_nothing(world, kind, change, column, cause):
    before = stored()
    result = world.try_load(kind, [GOOD[kind], GOOD[kind] | change])
    assert faults(result) == [(3, column, cause)]
    assert stored() == before


@pytest.mark.parametrize("kwh", ["NaN", "-1", "1250,5", "#DIV/0!", "1.5E+04"])
def test_a_number_that_is_not_certain_is_refused(world, kwh):
    result = world.try_load("readings", [GOOD["readings"] | {"kwh": kwh}])
    assert [fault[:2] for fault in faults(result)] == [(2, "kwh")]


@each_kind
def test_the_same_file_twice_changes_nothing(world, kind):
    assert world.load(kind, [GOOD[kind]]).added == 1
    before, again = stored(), world.load(kind, [GOOD[kind]])
    assert (again.added, again.unchanged, again.stored, stored()) == (0, 1, None, before)


@each_kind
def test_a_check_stores_nothing(world, kind):
    before, importer = stored(), IMPORTERS[kind](author=OPERATOR, today=world.today)
    assert importer.run(world.file([GOOD[kind]]), check_only=True).added == 1
    assert stored() == before


@each_kind
def test_a_header_without_rows_is_pointed_out(world, kind, tmp_path):
    path = tmp_path / "header.csv"
    path.write_text(",".join(GOOD[kind]) + "\n")
    result = IMPORTERS[kind](author=OPERATOR, today=world.today).run(path)
    assert [warning.code for warning in result.warnings] == ["no_rows"]


@each_kind
def test_rows_written_in_bulk_have_their_history(world, kind):
    clerk = world.user("clerk")
    batch = world.load(kind, [GOOD[kind]], author=Author.of(clerk)).stored
    (version,) = MODELS[kind].objects.get(imported_in=batch).history.all()
    assert (version.history_type, version.history_user) == ("+", clerk)
    assert history.why(version).reasons[0].figures["file"] == batch.file_name


@each_kind
def test_a_clerk_cannot_import_for_another_office(world, kind):
    result = world.try_load(kind, [GOOD[kind]], author=Author.of(world.user("clerk", "A02101")))
    assert [fault[2] for fault in faults(result)] == ["out_of_reach"]


def test_the_nth_identical_event_is_the_nth_stored_even_if_withdrawn(world):
    row = {"account": NUMBER, "date": "2024-01-10", "type": "tou_request"}
    clerk = world.user("clerk")
    assert world.load("events", [row] * 2, author=Author.of(clerk)).added == 2
    EVENTS.withdraw(Event.objects.first(), user=clerk, today=world.today)
    result = world.load("events", [row] * 3, author=Author.of(clerk))
    assert (result.added, result.unchanged) == (1, 2)


def test_staff_can_neither_replace_nor_approve_by_file(world):
    clerk = Author.of(world.user("clerk"))
    world.load("readings", [GOOD["readings"]])
    other = [GOOD["readings"] | {"kwh": 5}]
    result = world.try_load("readings", other, author=clerk, replace=True)
    assert faults(result) == [(2, "kwh", "reading_needs_replace")]
    assert world.load("readings", other, replace=True).replaced == 1
    row = {"account": NUMBER, "date": "2024-01-10", "type": "disconnect"}
    world.load("events", [row], author=clerk, approved="PAPER")
    assert Event.objects.get().status == "pending"


@pytest.mark.parametrize("kind", ["history", "readings", "events"])
def test_a_lost_leading_zero_finds_its_account(world, kind, account):
    world.load(kind, [GOOD[kind] | {"account": NUMBER[1:]}])
    assert MODELS[kind].objects.get().account == account
    shortened = world.try_load(kind, [GOOD[kind] | {"account": "2.00123E+10"}])
    assert [fault[:2] for fault in faults(shortened)] == [(2, "account")]


@pytest.mark.parametrize(
    ("cell", "tariff", "voltage"),
    [("3.2.2", "3.2", "medium"), ("๒.๑.๒", "2.1", "low"), ("1.1.1", "1.1.1", "low")],
)
def test_a_row_code_gives_tariff_and_voltage(world, cell, tariff, voltage):
    account = world.account("R1", use="business", tariff=cell, meter="tou")
    assert (account.tariff, account.meter.voltage) == (tariff, voltage)


def test_a_row_that_serves_two_voltages_needs_the_voltage(world):
    row = GOOD["accounts"] | {"use": "business", "tariff": "2.1.1"}
    assert faults(world.try_load("accounts", [row])) == [(2, "tariff", "tariff_row_unclear")]
    world.load("accounts", [row | {"voltage": "high"}])


def test_a_thai_excel_file_reads_as_the_clean_one(world, tmp_path):
    path = tmp_path / "thai.csv"
    lines = [
        "รายการจดหน่วย",
        "",
        "หมายเลขผู้ใช้ไฟฟ้า;ประจำเดือน;วันที่อ่านหน่วย;จำนวนหน่วย;หมายเหตุ",
        f"{NUMBER[1:]};ม.ค. 2567;๒๐/๐๑/๒๕๖๗;1,234.50;",
        "รวม;;;1,234.50;",
    ]
    path.write_bytes("\r\n".join(lines).encode("cp874"))
    result = IMPORTERS["readings"](author=OPERATOR, today=world.today).run(path)
    assert [warning.figures for warning in result.warnings] == [{"column": "หมายเหตุ"}]
    assert Reading.objects.get().figures.used == {"kwh": Decimal("1234.5")}
    assert world.load("readings", [GOOD["readings"] | {"kwh": "1234.5"}]).unchanged == 1


@each_kind
def test_an_import_can_be_undone_once_and_made_again(world, kind):
    batch = world.load(kind, [GOOD[kind]]).stored
    given = {"stored": batch, "author": OPERATOR, "today": world.today}
    undo(**given)
    left = MODELS[kind].objects.filter(imported_in=batch)
    assert [row.status for row in left] == (["withdrawn"] if kind == "events" else [])
    assert MODELS[kind].history.filter(imported_in=batch).count() == 2
    assert refusal(undo, **given) == "already_undone"
    assert world.load(kind, [GOOD[kind]]).added == 1


def test_an_import_that_was_billed_from_or_built_upon_stays(world, account):
    batches = [world.load(kind, [GOOD[kind]]).stored for kind in ("history", "readings", "events")]
    given = {"author": OPERATOR, "today": world.today}
    assert refusal(undo, stored=account.imported_in, **given) == "import_built_upon"
    world.close("2024-01")
    for batch in (account.imported_in, *batches):
        assert refusal(undo, stored=batch, **given) == "import_billed_from"


def test_only_its_maker_or_a_manager_undoes_an_import(world):
    batch = world.load("readings", [GOOD["readings"]], author=Author.of(world.user("clerk"))).stored
    given = {"stored": batch, "today": world.today}
    colleague = Author.of(world.user("clerk", name="colleague"))
    assert refusal(undo, author=colleague, **given) == "needs_role"
    undo(author=Author.of(world.user("office_manager")), **given)
    assert not Reading.objects.exists()


@pytest.mark.parametrize("kind", ["readings", "payments", "history", "balances", "events"])
def test_a_file_with_no_good_row_has_no_account_to_lock(world, kind):
    world.switch("has_ledger")
    row = {column.name: "?" for column in IMPORTERS[kind].columns}
    result = world.try_load(kind, [row])
    assert (bool(result.problems), result.stored) == (True, None)
