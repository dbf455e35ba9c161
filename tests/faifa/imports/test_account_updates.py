"""The accounts file's contact details, flags and rate codes, and the export that returns them."""

import csv
import io

import pytest
from django.core.management import call_command

from accounts.models import Account, ContactDetails, Customer, RateCode, Route
from accounts.rate_codes import set_rate_code
from common import history
from common.history import Author
from common.texts import say
from faifa.imports.accounts import AccountsImporter
from faifa.imports.rate_codes import RateCodesImporter
from faifa.imports.undo import undo
from formats.reasons import Refused
from tests.support import cases
from tests.support.world import HOME, OPERATOR

# Made up. The weighted sums are 1*13 + 1*2 = 15 and 2*2 = 4, and 11 less their remainder is 7.
TAX_ID, OTHER_ID = "1000000000017", "0000000000027"
ROW = {"account": "H1", "name": "Somsri", "office": "A01101", "first_month": "2024-01"}
ROW |= HOME | {"reading_day": 20, "route": "R1"}
DETAILS = {"tax_id": TAX_ID, "phone": "0800000001", "email": "a@example.com", "other_ids": "OLD 7"}


def exported(*options):
    out = io.StringIO()
    call_command("export_accounts", *options, stdout=out)
    return {row["account"]: row for row in csv.DictReader(io.StringIO(out.getvalue()))}


def counts(result):
    return result.added, result.replaced, result.unchanged


def test_a_value_updates_a_stored_account_and_an_empty_cell_keeps_it(world):
    first = ROW | DETAILS | {"sequence": 5, "tax_id": "๑-๐๐๐๐-๐๐๐๐๐-๐๑-๗", "phone": "800000001"}
    assert counts(world.load("accounts", [first])) == (1, 0, 0)
    assert counts(world.load("accounts", [first])) == (0, 0, 1)
    result = world.load("accounts", [ROW | {"phone": "", "email": "b@example.com"}])
    assert counts(result) == (0, 1, 0)
    assert (
        exported()["H1"].items() >= (DETAILS | {"email": "b@example.com", "sequence": "5"}).items()
    )
    assert counts(world.load("accounts", [ROW | {"sequence": 6}])) == (0, 1, 0)
    versions = ContactDetails.history.order_by("history_id")
    assert [version.email for version in versions] == ["a@example.com", "b@example.com"]
    assert history.why(versions.last()).by == OPERATOR.name
    with pytest.raises(Refused, match="accounts_cannot_undo"):
        undo(stored=result.stored, author=OPERATOR, today=world.today)


def test_a_bad_cell_that_0_1_0_ignored_is_left_out_with_a_warning(world):
    bad = {"tax_id": "1000000000018", "phone": "call", "email": "a@", "sequence": "first"}
    bad |= {"life_support": "maybe", "mailing_address": "x" * 401, "other_ids": "#REF!"}
    world.load("accounts", [ROW | DETAILS])
    warnings = [say(each) for each in world.load("accounts", [ROW | bad]).warnings]
    for column in bad:
        assert any(f"Row 2, column {column} was not stored" in text for text in warnings)
    assert bad["tax_id"] not in " ".join(warnings)
    assert exported()["H1"].items() >= DETAILS.items()
    twice = world.file([ROW | {"account": "H2", "phone": "021000000", "Phone": "021000001"}])
    result = AccountsImporter(author=OPERATOR, today=world.today).run(twice)
    assert (result.added, [each.code for each in result.warnings]) == (1, ["unused_column"])


def test_only_an_accounts_first_row_counts(world):
    rows = [ROW | {"phone": "021000000"}, ROW | {"phone": "021000001"}]
    for expected in ((1, 0, 1), (0, 0, 2)):
        result = world.load("accounts", rows)
        assert (counts(result), len(result.warnings)) == (expected, 1)
    assert exported()["H1"]["phone"] == "021000000"


def test_the_old_owners_row_never_reaches_the_new_owner(world):
    world.load("accounts", [ROW | DETAILS])
    world.happened(Account.objects.get(), "2024-01-05", "transfer", name="Buyer")
    now = exported()["H1"]
    assert (now["name"], now["tax_id"], now["phone"]) == ("Buyer", "", "")
    world.load("accounts", [now | {"phone": "021000009"}])  # before any worker has run
    result = world.load("accounts", [ROW | {"phone": "021000000", "life_support": "yes"}])
    assert all("Somsri, who has transferred" in say(each) for each in result.warnings)
    assert len(result.warnings) == 2
    now = exported()["H1"]
    assert (now["phone"], now["life_support"]) == ("021000009", "no")


def test_life_support_changes_from_today_as_an_approved_event(world):
    world.load("accounts", [ROW | {"life_support": "yes"}])
    account = Account.objects.get()
    assert account.opening_values["life_support"] and not account.events.exists()
    steps = [("", 0, "yes"), ("no", 1, "no"), ("no", 0, "no"), ("yes", 1, "yes")]
    for cell, replaced, now in steps:
        assert world.load("accounts", [ROW | {"life_support": cell}]).replaced == replaced
        assert exported()["H1"]["life_support"] == now
    assert [(e.on, e.status, e.history.count()) for e in account.events.all()] == [
        (world.today, "approved", 1)
    ] * 2


def test_life_support_in_an_upload_waits_for_a_manager_and_is_requested_once(world):
    world.load("accounts", [ROW | {"life_support": "yes"}])
    clerk = world.user("clerk")
    for expected in ((0, 1, 0), (0, 0, 1)):
        result = world.load("accounts", [ROW | {"life_support": "no"}], author=Author.of(clerk))
        assert counts(result) == expected
        assert "waits for approval" in say(result.warnings[0])
        assert exported()["H1"]["life_support"] == "yes"
    event = Account.objects.get().events.get()
    assert (event.status, event.requested_by, event.decided_by) == ("pending", clerk, None)
    assert event.needed_role == "branch_manager"
    world.approve(event)
    assert exported()["H1"]["life_support"] == "no"


def test_one_tax_id_makes_one_customer_and_an_undo_leaves_the_rest(world):
    ids = {"H1": TAX_ID, "H2": OTHER_ID, "H3": TAX_ID}
    world.load("accounts", [ROW | {"account": n, "tax_id": each} for n, each in ids.items()])
    later = world.load("accounts", [ROW | {"account": "H4", "tax_id": OTHER_ID}])

    def customers():
        held = (
            c.tenancies.values_list("account__number", flat=True) for c in Customer.objects.all()
        )
        return sorted(map(sorted, held))

    assert customers() == [["H1", "H3"], ["H2", "H4"]]
    world.load("accounts", [ROW | {"tax_id": OTHER_ID}])
    assert customers() == [["H1", "H2", "H4"], ["H3"]]
    undo(stored=later.stored, author=OPERATOR, today=world.today)
    assert (customers(), ContactDetails.objects.count()) == ([["H1", "H2"], ["H3"]], 3)


def test_rate_codes_and_routes_fill_in_a_takeover(world):
    codes = [{"code": "9001", "tariff": "2.1", "use": "business", "voltage": "medium"}]
    for expected in ((1, 0, 0), (0, 0, 1)):
        importer = RateCodesImporter(author=OPERATOR, today=world.today)
        assert counts(importer.run(world.file(codes))) == expected
    bare = {k: v for k, v in ROW.items() if k not in ("use", "reading_day")} | {"tariff": "9001"}
    rows = [bare, bare | {"account": "H2", "reading_day": 7, "voltage": "low"}]
    world.load("accounts", rows)
    Route.objects.update(reading_day=9)
    assert counts(world.load("accounts", [*rows, bare | {"account": "H3"}])) == (1, 0, 2)
    names = ("tariff", "use", "voltage", "reading_day")
    assert [" ".join(row[name] for name in names) for row in exported().values()] == [
        *("2.1 business medium 7", "2.1 business low 7", "2.1 business medium 9")
    ]
    wrong = [{"tariff": "9002"}, {"tariff": "2.1"}, {"route": "R2"}]
    result = world.try_load("accounts", [bare | {"account": "H9"} | each for each in wrong])
    assert [problem.column for problem in result.problems] == ["tariff", "use", "reading_day"]


def test_only_an_administrator_sets_a_rate_code_and_never_a_tariffs_name(world):
    for code, author in (("9001", Author.of(world.user("office_manager"))), ("2.1", OPERATOR)):
        with pytest.raises(Refused):
            set_rate_code(code=code, tariff="1.1.2", use="residential", author=author)
    assert not RateCode.objects.exists()


def test_the_export_filters_by_present_values(world):
    world.account("H1", route="R1")
    world.account("H2", office="A01102", tariff="1.1.1", amps=5)
    world.happened(world.account("H3", office="A02101"), "2024-01-05", "terminate")
    for options, numbers in {
        "--status closed": ["H3"],
        "--status active": ["H1", "H2"],
        "--office A01101": ["H1", "H2"],
        "--office A01101 --tariff 1.1.2": ["H1"],
        "--route R1": ["H1"],
    }.items():
        assert list(exported(*options.split())) == numbers


@pytest.mark.parametrize("folder", ["lifecycle", "special"])
def test_the_export_imports_again_here_and_as_new_accounts(world, folder):
    world.load_cases(folder)
    world.close(sorted(row["month"] for row in cases.rows(folder, "readings"))[-1])
    rows = exported()
    assert len(rows) == Account.objects.count()
    assert counts(world.load("accounts", list(rows.values()))) == (0, 0, len(rows))
    copies = {
        f"C{number}": row
        | {"account": f"C{number}", "master": row["master"] and f"C{row['master']}"}
        for number, row in rows.items()
    }
    warnings = world.load("accounts", list(copies.values())).warnings
    again = exported()
    for number, row in copies.items():
        if row["status"] == "active":
            assert again[number] == row | {
                "tou_since": row["tou_since"] or again[number]["tou_since"]
            }
        elif row["status"] != "applied":
            assert any(number in say(each) and "status" in say(each) for each in warnings)
